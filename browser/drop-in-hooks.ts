// The part of src/drop-in-hooks.ts that needs a page or Vue, and so cannot be in src/.
export { areaOf, guarded, listen, readUnlessBlocked, unreadableItem } from './storage/area'
// A built drop-in loads Vue only if it uses one of these two.
export { bridge, track } from './ui/vue-bridge'
