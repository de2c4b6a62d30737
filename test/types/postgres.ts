import { createList } from 'keeplist'
import { postgresStorage } from 'keeplist/postgres'
import { Client, Pool } from 'pg'

createList({ storage: postgresStorage({ pool: new Pool(), name: 'users' }) })
// @ts-expect-error a client is not a pool
postgresStorage({ pool: new Client(), name: 'users' })
// @ts-expect-error a list needs a name
postgresStorage({ pool: new Pool() })
