// Who a request to PostgREST or Supabase is made as.

/** Somebody is signed in, but the token does not say who. */
export const SOMEBODY = ' '

function claimsIn(token: string): { sub?: unknown; role?: unknown; exp?: unknown } {
  try {
    return Object(JSON.parse(atob(token.split('.')[1].replace(/-/g, '+').replace(/_/g, '/'))))
  } catch {
    return {}
  }
}

/** The user that the token names, or `SOMEBODY`, or `undefined` if nobody is signed in. */
export function userIn(headers: Headers): string | undefined {
  const token = headers.get('authorization')?.replace(/^bearer\s*/i, '')
  // Without a session, Supabase's clients send the project's public key as the token.
  if (!token || token === headers.get('apikey')) return undefined
  const { sub, role, exp } = claimsIn(token)
  if (role === 'anon' || Number(exp) * 1000 < Date.now()) return undefined
  return sub ? String(sub) : SOMEBODY
}
