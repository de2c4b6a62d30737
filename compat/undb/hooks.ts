import * as React from 'react'
import { useState as useOwnState } from '../../browser/react'
import { hooksFor } from './bindings'

export const { useState, createUseState } = hooksFor(
  { useState: React.useState, useEffect: React.useEffect },
  useOwnState,
)
