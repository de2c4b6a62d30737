export { fileStorage } from './file'
