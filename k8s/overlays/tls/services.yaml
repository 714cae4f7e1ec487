apiVersion: v1
kind: Service
metadata:
  name: belfry
spec:
  ports:
    - name: https
      port: 443
      targetPort: https
---
apiVersion: v1
kind: Service
metadata:
  name: belfry-pods
spec:
  ports:
    - name: https
      port: 443
      targetPort: https
