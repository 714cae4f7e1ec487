// What the node answers. /openapi.yaml has the whole of each.

export interface Member {
  identity: string;
  address: string;
  status: string;
  version: string | null;
}

export interface Partition {
  id: number;
  owner: string | null;
  standby: string | null;
  problem: string | null;
  pending: number;
  dead: number;
  overdue: number;
}

export interface Cluster {
  self: string;
  members: Member[];
  partitions: Partition[];
  format: number | null;
  newestFormat: number;
  blockers: { member: string; reason: string }[];
}

export interface Step {
  start: number;
  created: number;
  delivered: number;
  failed: number;
  lateness: number[];
}

export interface Activity {
  now: number;
  step: number;
  span: number;
  latenessBounds: number[];
  silent: string[];
  steps: Step[];
}

export interface Attempt {
  time: string;
  duration: number;
  status?: number;
  error?: string;
  response?: string;
}

export interface Callback {
  transport: string;
  method: string;
  uri: string;
  headers?: Record<string, string>;
  timeout?: number;
}

export interface Timer {
  id: string;
  state: "pending" | "firing" | "dead" | "delivered" | "cancelled";
  due: string;
  finished?: string;
  deliveryId: string;
  attempts: number;
  lastError: string | null;
  waiting?: string;
  history: Attempt[];
  paused?: boolean;
  callback: Callback;
  onFailure?: Callback;
  cron?: string;
  every?: number;
  start?: string;
  until?: string;
  count?: number;
  occurrence?: number;
  jitter?: number;
  expires?: number;
  timezone?: string;
  tags: string[];
  retry: { attempts: number };
  data: unknown;
}

export interface Page {
  timers: Timer[];
  cursor?: string;
}

export interface Filter {
  state?: string;
  retrying?: boolean;
  tag?: string;
  destination?: string;
  from?: string;
  to?: string;
}

export interface Destination {
  destination: string;
  overdue: number;
  retrying: number;
  dead: number;
  inFlight: number;
  since: string | null;
  lastError: string | null;
  paused: boolean;
  pausedSince: string | null;
  concurrency: number | null;
  rate: number | null;
}

export interface Destinations {
  destinations: Destination[];
  cursor?: string;
  partial?: boolean;
}

declare global {
  interface JSON {
    rawJSON?(text: string): unknown;
  }
}
