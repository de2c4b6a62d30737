export { Service as default } from '../../node/amqp'
