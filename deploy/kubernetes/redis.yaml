# One Redis with a volume. To use a managed one, drop this file and change METRORAN_REDIS_URL.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: metroran-redis
  labels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: redis}
spec:
  serviceName: metroran-redis
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: redis}
  template:
    metadata:
      labels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: redis}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: redis
          image: redis:7.2-bookworm
          args:
            - redis-server
            - --requirepass
            - $(REDISCLI_AUTH)
            - --appendonly
            - "yes"
            - --appendfsync
            - always
            - --save
            - ""
            - --maxmemory
            - 1gb
            - --maxmemory-policy
            - noeviction
          env:
            - name: REDISCLI_AUTH
              valueFrom:
                secretKeyRef: {name: metroran, key: redis-password}
          ports:
            - {name: redis, containerPort: 6379}
          # The port opens before the data is loaded, so a long load is not taken for a hang.
          livenessProbe:
            tcpSocket: {port: redis}
          readinessProbe:
            exec:
              command: [sh, -c, redis-cli ping | grep -q PONG]
            periodSeconds: 2
            timeoutSeconds: 2
          # Twice maxmemory, for the fork that rewrites the append-only file.
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: store, mountPath: /data}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 8Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: metroran-redis
  labels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: redis}
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: redis}
  ports:
    - {name: redis, port: 6379, targetPort: redis}
