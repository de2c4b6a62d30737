export { Service as default } from '../amqp/service'
