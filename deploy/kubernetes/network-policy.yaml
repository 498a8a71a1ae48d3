# Whoever can write to Redis can run code in the workers, so only they and the API reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: metroran-redis
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: redis}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
        - podSelector:
            matchLabels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: worker}
      ports:
        - {port: 6379, protocol: TCP}
