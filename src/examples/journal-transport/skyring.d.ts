// Types for editors and tsc. At run time, Belfry provides this module.
declare module 'skyring' {
  type Level = 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal'

  export class Transport {
    constructor(settings?: object)
    log: Record<Level, (...args: unknown[]) => void>
  }

  export interface Store {
    success(id: string): void
    failure(id: string, error: unknown): void
  }
}
