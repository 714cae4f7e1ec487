apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: belfry
spec:
  template:
    spec:
      containers:
        - name: belfry
          image: belfry-scripting
          env:
            - name: transports__dir
              value: /opt/transports
          volumeMounts:
            - name: transports
              mountPath: /opt/transports
              readOnly: true
      volumes:
        - name: transports
          configMap:
            name: belfry-transports
            # 0555: a script that is a transport must be executable.
            defaultMode: 365
