import { postgresStorage } from 'keeplist/postgres'
import { afterAll, test } from 'vitest'
import { cross, inStorage, scenarioOf } from '../model/crossing'
import { startPostgres } from '../support/postgres.js'

const server = await startPostgres()
afterAll(server.stop)

const seeds = Array.from({ length: Number(process.env.KEEPLIST_SEEDS ?? 3) }, (_, seed) => seed)

test.each(seeds)('every edit ends on its item or is reported (seed %i)', async (seed) => {
  const storage = () => postgresStorage({ connectionString: server.url, name: `run ${seed}` })
  await cross(inStorage(storage), scenarioOf(seed))
})
