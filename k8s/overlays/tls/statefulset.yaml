apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: belfry
spec:
  template:
    spec:
      containers:
        - name: belfry
          env:
            - name: tls__cert
              value: /etc/belfry-tls/tls.crt
            - name: tls__key
              value: /etc/belfry-tls/tls.key
          # A Service's port leads only to pods that have a port of its target's name. So while
          # some pods speak HTTP and some HTTPS, no client reaches the wrong kind.
          ports:
            - name: https
              containerPort: 3000
          startupProbe:
            httpGet: {scheme: HTTPS, port: https}
          livenessProbe:
            httpGet: {scheme: HTTPS, port: https}
          readinessProbe:
            httpGet: {scheme: HTTPS, port: https}
          volumeMounts:
            - name: tls
              mountPath: /etc/belfry-tls
              readOnly: true
      volumes:
        - name: tls
          secret:
            secretName: belfry-tls
