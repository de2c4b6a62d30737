import { Basket } from './basket'

// Rendered for each request, as a page with a visitor's own data would be.
export const dynamic = 'force-dynamic'

export default function Page() {
  return (
    <main>
      <h1>Seed basket</h1>
      <Basket />
    </main>
  )
}
