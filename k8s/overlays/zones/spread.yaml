- op: replace
  path: /spec/template/spec/topologySpreadConstraints/0/whenUnsatisfiable
  value: DoNotSchedule
