export { fileStorage } from './rows/storage'
