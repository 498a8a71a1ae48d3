// The address's fragment, `#network=…&ap=…` or `&device=…`. A browser sends it to no server.

const fragment = () => new URLSearchParams(location.hash.slice(1));

/** The network on show and the selection, `{ kind: "ap" | "device", id }`. Either may be null. */
export function readAddress() {
  const fields = fragment();
  const kind = ["ap", "device"].find((name) => fields.get(name));
  return {
    network: fields.get("network") || null,
    selection: kind ? { kind, id: fields.get(kind) } : null,
  };
}

/** A token that came in a link. It is wiped from the address bar and from Back and Forward. */
export function takeLinkedToken() {
  const fields = fragment();
  const token = fields.get("token");
  if (token === null) return null;
  fields.delete("token");
  history.replaceState(null, "", `#${fields}`);
  return token;
}

export function linkTo(fields) {
  return `#${new URLSearchParams(fields)}`;
}

/** A link to an AP or a device of the network on show, or with null to the network itself. */
export function linkToSelection(selection) {
  const network = readAddress().network;
  return linkTo(selection ? { network, [selection.kind]: selection.id } : { network });
}

/** With `replace`, Back skips this step. */
export function select(selection, { replace = false } = {}) {
  if (replace) location.replace(linkToSelection(selection));
  else location.hash = linkToSelection(selection);
}

export function onAddressChange(listener) {
  addEventListener("hashchange", listener);
}
