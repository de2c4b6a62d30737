// The list that is tortured: its first data, its edits, and what it should hold after each.
import fs from 'node:fs'
import path from 'node:path'
import { LAYOUTS } from './layouts.js'
import { builtFor, copyFiles, discard, newFile, seeded } from './support.js'

const [WRITTEN, BY_HAND] = ['as it was written', 'as edited by hand']

/** A large list starts past 256 KiB, so that its saves go to the log. */
export const padOf = (size) => 'é'.repeat(size === 'large' ? 1400 : 5)

/**
 * The steps go round in eights, and each is one save:
 *
 *   1, 4, 6  change values, so a sidecar appears or is replaced along with the file
 *   2        also opens a pending edit and sets a helper
 *   3        changes states only
 *   5        changes states only, and leaves none, so the sidecar goes
 *   7, 8     change values and commit them, so the sidecar goes along with the old file
 */
const isStatesOnly = (step) => step % 8 === 3 || step % 8 === 5

export class Subject {
  #model

  constructor({ project, layout, size }) {
    Object.assign(this, { project, size, layout: LAYOUTS[layout], rows: LAYOUTS[layout].rows })
    this.keeplist = builtFor(path.join(project, 'index.js'))
  }

  firstData() {
    const pad = padOf(this.size)
    const rows = Array.from({ length: 100 }, (_, n) => ({
      id: `k${n}`,
      step: 0,
      pad,
      tags: [n, 1],
    }))
    return this.rows.pack([{ id: 'head', step: 0 }, { id: 'note', text: WRITTEN }, ...rows])
  }

  /** A path in a folder of its own, where nothing is yet. */
  newPath() {
    return newFile(this.project, this.layout.name)
  }

  newFile(file = this.newPath()) {
    fs.writeFileSync(file, this.layout.print(this.firstData()))
    return file
  }

  open(file, options) {
    return this.keeplist.createList(file, { ...this.layout.options, ...options })
  }

  /** The last step that the list has had. One that changes states only leaves the head committed. */
  stepOf(list) {
    if (this.layout.appends) return Object.keys(list).filter((key) => /^new\d+$/.test(key)).length
    const step = list.head?.step
    return isStatesOnly(step + 1) && !this.#isChanged(list, 'head') ? step + 1 : step
  }

  #isChanged(list, key) {
    return this.keeplist.stateOf(list, key) === 'updated'
  }

  /** Takes the next step, in one synchronous run, and returns its number. */
  edit(list) {
    const { commit, confirm, pending, setHelper } = this.keeplist
    const { rows } = this
    const step = this.stepOf(list) + 1
    if (this.layout.appends) {
      for (const id of [`new${step}`, `also${step}`]) rows.put(list, { id, step })
      if (step % 3 === 0) commit(list)
      return step
    }
    const phase = step % 8
    // A list that was reopened joins the pending edit only by such a write.
    if (phase === 4) pending(list, () => (rows.get(list, 'k0').step = step))
    if (!isStatesOnly(step)) {
      const random = seeded(step)
      list.head.step = step
      for (let count = 1 + random(12); count--;) rows.get(list, `k${random(100)}`).step = step
      // Deltas are small, and the log has to outgrow the file within some saves.
      const pad = rows.oneEntry ? rows.get(list, 'k0').pad.repeat(8) : ''
      rows.put(list, { id: `new${step}`, step, pad })
      rows.remove(list, `new${step - 8}`)
    }
    if (phase === 2) pending(list, () => rows.get(list, 'k0').tags.reverse())
    if (phase === 2 || phase === 3) setHelper(list, 'head', { step })
    if (phase === 3) commit(list, 'head')
    if (phase === 5) {
      confirm(list)
      setHelper(list, 'head', undefined)
    }
    if (phase === 5 || phase === 7 || phase === 0) commit(list)
    return step
  }

  /** All that a save has to keep, as text. */
  view(list) {
    const { changes, frozen, helperOf, snapshot } = this.keeplist
    return JSON.stringify({
      values: snapshot(list),
      changes: changes(list),
      backup: frozen(list, this.rows.entryOf('k0')),
      helper: helperOf(list, 'head'),
    })
  }

  /** The view after that step, from a list that was never stored. */
  expected(step) {
    if (!this.#model || this.stepOf(this.#model) > step)
      this.#model = this.keeplist.createList({ initial: this.firstData() })
    while (this.stepOf(this.#model) < step) this.edit(this.#model)
    return this.view(this.#model)
  }

  /** Throws unless a closed list has left its files as its layout requires. */
  assertTidy(file) {
    const { foreign, parse, print } = this.layout
    const text = fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : ''
    if (fs.existsSync(`${file}.keeplist.next`)) throw new Error('closing left a .keeplist.next')
    if (!foreign && fs.existsSync(`${file}.keeplist`)) throw new Error('our file got a sidecar')
    if (foreign && text.includes('$keeplist')) throw new Error('their file gained $keeplist')
    if (foreign && text !== print(parse(text))) throw new Error('their file lost its layout')
  }

  /** Opens and closes a list twice, since closing folds what opening has recovered. */
  async read(file, { damaged } = {}) {
    const reports = []
    const look = async () => {
      const list = this.open(file, { onError: (error) => reports.push(error.code), onWarning() {} })
      const seen = { step: this.stepOf(list), view: this.view(list) }
      await this.keeplist.close(list)
      return seen
    }
    const seen = await look()
    if (!damaged) this.assertTidy(file)
    if ((await look()).view !== seen.view) throw new Error('closing changed the list')
    return { ...seen, reports }
  }

  async #inCopy(file, work) {
    const copy = this.newPath()
    copyFiles(file, copy)
    try {
      return await work(copy)
    } finally {
      discard(copy)
    }
  }

  /** What a new process would find. It reads a copy, and leaves recovery to the next writer. */
  found(file, options) {
    return this.#inCopy(file, (copy) => this.read(copy, options))
  }

  /**
   * As `found`, if someone edits a row that no step touches before the list is opened. The view
   * is given without the edit. There is none if the file is not whole, or saves were set aside.
   */
  foundAfterEdit(file) {
    return this.#inCopy(file, async (copy) => {
      let text
      try {
        this.layout.parse((text = fs.readFileSync(copy, 'utf8')))
      } catch {
        return undefined
      }
      if (!text.includes(WRITTEN)) return undefined
      fs.writeFileSync(copy, text.replace(WRITTEN, BY_HAND))
      const { step, view, reports } = await this.read(copy)
      if (!view.includes(BY_HAND)) throw new Error('an edit by hand is lost')
      // In one large entry, the edit is to the very entry that the log changes.
      if (
        (this.rows.oneEntry || this.layout.appends) &&
        reports.includes('SET_ASIDE') &&
        fs.existsSync(`${copy}.log.orphan`)
      )
        return undefined
      return { step, view: view.replaceAll(BY_HAND, WRITTEN) }
    })
  }

  /** Throws unless the files hold one whole save in this range, with or without an edit by hand. */
  async assertSaved(file, least, most = Infinity) {
    const seen = await this.found(file)
    const edited = (await this.foundAfterEdit(file)) ?? seen
    for (const [{ step, view }, when] of [
      [seen, ''],
      [edited, ' after an edit by hand'],
    ]) {
      if (!(step >= least && step <= most)) throw new Error(`save ${least} is lost${when}`)
      if (view !== this.expected(step)) throw new Error(`half a save${when}`)
    }
    return seen.step
  }
}
