apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: belfry
spec:
  # Never more: without NATS, each node would hold timers that the others do not know.
  replicas: 1
  template:
    spec:
      containers:
        - name: belfry
          env:
            - name: nats__user
              $patch: delete
            - name: nats__password
              $patch: delete
