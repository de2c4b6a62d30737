// Runs before each test file.
import { afterAll, beforeEach } from 'vitest'
import { checkWarnings, record } from './warnings'

console.warn = console.error = record
// Node's own listener would print the warning.
process.removeAllListeners('warning').on('warning', record)

// These callbacks run in reverse order, so the check comes after the test has closed its lists.
beforeEach(({ onTestFinished }) => onTestFinished(checkWarnings))
afterAll(checkWarnings)
