// What the node answers. /openapi.yaml has the whole of each.

export interface Member {
  identity: string;
  address: string;
  status: string;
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
}

export interface Timer {
  id: string;
  state: "pending" | "firing" | "dead" | "delivered" | "cancelled";
  due: string;
  deliveryId: string;
  attempts: number;
  lastError: string | null;
  waiting?: string;
  history: Attempt[];
  callback: { transport: string; method: string; uri: string; headers?: Record<string, string> };
  cron?: string;
  timezone?: string;
  tags: string[];
  retry: { attempts: number };
  data: unknown;
}

export interface Page {
  timers: Timer[];
  cursor?: string;
}

declare global {
  interface JSON {
    rawJSON?(text: string): unknown;
  }
}
