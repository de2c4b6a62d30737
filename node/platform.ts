import type { Platform } from '../src/list/create'
import { inBackground } from './background'
import { saveOnExit } from './exit'
import { fileStorage } from './file/storage'

export const platform: Platform = {
  storageAt: (path) => fileStorage(path),
  inBackground,
  guard: saveOnExit,
}
