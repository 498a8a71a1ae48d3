"""A plan's figures in a few lines, for a terminal."""

from controller.contract.plan import Plan

_NAMED = 5


def describe(plan: Plan) -> str:
    summary = plan.summary
    lines = [
        f"{plan.status}: {len(plan.aps)} APs and {len(plan.devices)} devices, "
        f"planned by {plan.algorithm} in {summary.solve_s:.2f} s"
    ]
    if summary.mean_delay_s is not None:
        usual = summary.strongest_ap_delay_s
        against = "overloaded" if usual is None else f"{usual * 1e3:.1f} ms"
        lines.append(f"mean delay {summary.mean_delay_s * 1e3:.1f} ms (strongest-AP: {against})")
    if summary.expected_delay_s is not None:
        lines.append(f"with idle APs not interfering, {summary.expected_delay_s * 1e3:.1f} ms")
    if summary.gain_over_strongest_ap is not None:
        gain = summary.gain_over_strongest_ap
        lines.append(f"headroom {summary.headroom:.2f}, {gain:.2f} times strongest-AP's")
    if short := summary.devices_short:
        names = ", ".join(map(repr, short[:_NAMED])) + (", …" if len(short) > _NAMED else "")
        lines.append(
            f"{summary.traffic_carried:.1%} of traffic carried; {len(short)} short: {names}"
        )
    if proof := summary.certificate:
        lines.append(
            f"certified gap {proof.gap:.1%}: the model gives {proof.model_delay_s * 1e3:.1f} ms "
            f"and cannot go below {proof.lower_bound_s * 1e3:.1f} ms, with neighbourhoods of "
            f"{proof.neighbourhood}. This covers {proof.scope}."
        )
    lines.append(
        f"{summary.handovers} handovers, {summary.power_w:.1f} W, {summary.sleeping_aps} APs asleep"
    )
    return "\n".join(lines)
