apiVersion: v1
kind: Namespace
metadata:
  name: metroran
  labels:
    pod-security.kubernetes.io/enforce: restricted
