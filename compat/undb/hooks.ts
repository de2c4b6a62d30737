import * as React from 'react'
import { hooksFor } from './bindings'

export const { useState, createUseState } = hooksFor({
  useState: React.useState,
  useEffect: React.useEffect,
})
