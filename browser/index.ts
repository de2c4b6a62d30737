export { webStorage } from './web-storage'
