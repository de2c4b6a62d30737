import { render } from 'preact'
import { ignoreSecondClicks } from './clicks'
import { Changes } from './components/Changes'
import { Notices } from './components/Notices'
import { SaveStatus } from './components/SaveStatus'
import { SeedTable } from './components/SeedTable'

const App = () => (
  <>
    <header class="top">
      <div>
        <p class="eyebrow">keeplist demo</p>
        <h1>Seed library</h1>
        <p class="lead">Edit offline, reload halfway through, then go online. Nothing is lost.</p>
      </div>
      <div class="tools">
        <SaveStatus />
        <a class="button" href="/" target="_blank">
          Open a second tab
        </a>
      </div>
    </header>
    <Notices />
    <main>
      <SeedTable />
      <Changes />
    </main>
  </>
)

ignoreSecondClicks()
render(<App />, document.getElementById('app')!)
// Only HTTPS and localhost have service workers.
navigator.serviceWorker?.register('/service-worker.js').catch(console.error)
