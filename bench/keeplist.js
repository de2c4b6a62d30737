// The build in dist/, which the `bench` scripts make first.
export * from '../dist/esm/main.node.js'
