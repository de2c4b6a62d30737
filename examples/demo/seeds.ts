import { createList } from 'keeplist'

export const KINDS = ['Vegetable', 'Herb', 'Flower', 'Grain']

export interface Seed {
  name: string
  kind: string
  shelf: string
  /** `null` until they are counted. */
  packets: number | null
}

export const LABELS: Record<keyof Seed, string> = {
  name: 'Variety',
  kind: 'Kind',
  shelf: 'Shelf',
  packets: 'Packets',
}

export const FIELDS = Object.keys(LABELS) as (keyof Seed)[]

export const nameOf = (seed: Seed): string => seed.name.trim() || 'Unnamed seed'

/** The app's whole data layer: kept in localStorage and shared by every tab. */
export const seeds = createList<Seed>('seed-library', {
  initial: {
    tomato: { name: 'Brandywine tomato', kind: 'Vegetable', shelf: 'A1', packets: 24 },
    basil: { name: 'Genovese basil', kind: 'Herb', shelf: 'B2', packets: 12 },
    sunflower: { name: 'Velvet Queen sunflower', kind: 'Flower', shelf: 'C1', packets: 31 },
    corn: { name: 'Glass Gem corn', kind: 'Grain', shelf: 'D4', packets: 7 },
    beet: { name: 'Chioggia beet', kind: 'Vegetable', shelf: 'A3', packets: 18 },
    dill: { name: 'Mammoth dill', kind: 'Herb', shelf: 'B1', packets: 9 },
    poppy: { name: 'Shirley poppy', kind: 'Flower', shelf: 'C2', packets: 40 },
  },
})
