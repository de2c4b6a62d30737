export { postgresStorage, type PostgresOptions } from './storage'
