export { idOf } from './identity'
