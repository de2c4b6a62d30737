import { createList } from 'keeplist/browser'

const lamps = createList('lamps', { initial: { desk: { watts: 40 } } })
lamps.desk!.watts++
// @ts-expect-error watts is a number
lamps.desk.watts = 'bright'
// @ts-expect-error there is no such option
createList('lamps', { colour: 'red' })
