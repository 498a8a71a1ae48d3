apiVersion: apps/v1
kind: Deployment
metadata:
  name: metroran-api
  labels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
spec:
  # The autoscaler below owns the number of replicas.
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
  template:
    metadata:
      labels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
    spec:
      automountServiceAccountToken: false
      # Service links would set variables that begin with METRORAN_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      # Longer than the pause before stopping and METRORAN_DRAIN_S together.
      terminationGracePeriodSeconds: 35
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
      containers:
        - name: api
          image: metroran
          args: [api]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: {name: metroran, key: redis-password}
            - name: METRORAN_REDIS_URL
              value: redis://:$(REDIS_PASSWORD)@metroran-redis:6379/0
            - name: METRORAN_OPERATOR_TOKEN
              valueFrom:
                secretKeyRef: {name: metroran, key: operator-token}
          ports:
            - {name: http, containerPort: 8000}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          # Not /readyz: restarting the API would not bring Redis back.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # Go on serving until the pod has left the Service.
            preStop:
              exec:
                command: [sleep, "5"]
          # One process, so one core at most.
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {cpu: "1", memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: tmp, emptyDir: {sizeLimit: 64Mi}}
---
apiVersion: v1
kind: Service
metadata:
  name: metroran-api
  labels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
spec:
  selector: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: metroran-api
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: metroran-api}
  minReplicas: 2
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 80}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: metroran-api
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
---
# For Prometheus, which must see every pod, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: metroran-api-pods
  labels: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: metroran, app.kubernetes.io/component: api}
  ports:
    - {name: http, port: 8000, targetPort: http}
