// All that a page without a bundler needs. It is built into one file, which imports only Preact.
export * from '../src'
export * from './index'
export * from './preact'
