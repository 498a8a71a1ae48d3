// Who hears whom, and how strongly.

const linear = (db) => 10 ** (db / 10);
const rankings = new WeakMap();

export function hasBand(ap, bandId) {
  return !ap.settings.bands || ap.settings.bands.includes(bandId);
}

/**
 * The APs that a device hears on a band, strongest first, as `{ id, ap, receivedDbm }` with the AP
 * at full power. One that is not registered comes last, with null for the other two.
 */
export function heardOn(city, device, bandId) {
  const { measured } = device;
  const own = Object.hasOwn(measured.bands ?? {}, bandId) ? measured.bands[bandId] : null;
  const { path_loss_db, rsrp_dbm } = own?.path_loss_db || own?.rsrp_dbm ? own : measured;
  const heard = [];
  for (const [id, reading] of Object.entries(path_loss_db ?? rsrp_dbm ?? {})) {
    const ap = city.aps.get(id) ?? null;
    if (ap && !hasBand(ap, bandId)) continue;
    const lossDb = path_loss_db ? reading : ap?.settings.reference_power_dbm - reading;
    heard.push({ id, ap, receivedDbm: ap && ap.settings.max_power_dbm - lossDb });
  }
  return heard.sort((one, other) => (other.receivedDbm ?? -1e9) - (one.receivedDbm ?? -1e9));
}

/** As `heardOn`, but of registered APs only, each on the band where it is strongest. */
export function heard(city, device) {
  if (!rankings.has(device)) {
    const all = city.network.bands
      .flatMap((band) => heardOn(city, device, band.id))
      .filter((signal) => signal.ap)
      .sort((one, other) => other.receivedDbm - one.receivedDbm);
    const seen = new Set();
    rankings.set(
      device,
      all.filter(({ ap }) => !seen.has(ap) && seen.add(ap)),
    );
  }
  return rankings.get(device);
}

/** The APs that would most disturb this one's devices, or whose devices it would most disturb. */
export function neighboursOf(city, ap, limit) {
  const coupling = new Map();
  for (const device of city.devices.values()) {
    const home = device.serving[0] ?? device.reportedBy;
    const isOwn = home === ap || device.serving.includes(ap);
    if (!isOwn && !mentions(device.measured, ap.id)) continue;
    const signals = heard(city, device);
    const here = signals.find((signal) => signal.ap === ap);
    if (!here) continue;
    for (const other of signals) {
      if (other === here || !(isOwn || other.ap === home)) continue;
      const overDb = (other.receivedDbm - here.receivedDbm) * (isOwn ? 1 : -1);
      coupling.set(other.ap, (coupling.get(other.ap) ?? 0) + Math.min(1, linear(overDb)));
    }
  }
  const ranked = [...coupling].sort(([, one], [, other]) => other - one);
  return ranked.slice(0, limit).map(([neighbour]) => neighbour);
}

/** A quick test that spares ranking the signals of a whole city. */
function mentions(measured, apId) {
  const readings = measured.path_loss_db ?? measured.rsrp_dbm ?? {};
  return Boolean(measured.bands) || Object.hasOwn(readings, apId);
}

/**
 * An AP's mean power, as a fraction of full, over the airtime that a device has on a band. Null if
 * the device has none there.
 */
export function powerOver(device, bandId, ap) {
  let [airtimeHz, weighted] = [0, 0];
  for (const server of device.serving) {
    for (const own of server.segments) {
      if (own.band !== bandId || !Object.hasOwn(own.shares, device.id)) continue;
      const share = own.shares[device.id];
      airtimeHz += share * own.width_hz;
      for (const other of ap.segments) {
        if (other.band !== bandId) continue;
        weighted += share * overlapHz(own, other) * linear(other.power_offset_db);
      }
    }
  }
  if (!airtimeHz) return null;
  return ap.state === "silent" ? 1 : weighted / airtimeHz;
}

/** How far the plan lowers what a device hears from APs that do not serve it, against full power. */
export function reliefDb(city, device, bandId) {
  let [fullMw, plannedMw] = [0, 0];
  for (const { ap, receivedDbm } of heardOn(city, device, bandId)) {
    if (!ap || ap.state === "down" || device.serving.includes(ap)) continue;
    const power = powerOver(device, bandId, ap);
    if (power === null) return null;
    fullMw += linear(receivedDbm);
    plannedMw += linear(receivedDbm) * power;
  }
  return fullMw > 0 ? 10 * Math.log10(fullMw / plannedMw) : null;
}

function overlapHz(one, other) {
  const endHz = Math.min(one.start_hz + one.width_hz, other.start_hz + other.width_hz);
  const widthHz = endHz - Math.max(one.start_hz, other.start_hz);
  // Edges that meet differ by rounding.
  return widthHz > 1e-3 ? widthHz : 0;
}
