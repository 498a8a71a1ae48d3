// Shows the page that the address and the session call for.

import { linkTo, onAddressChange, readAddress, takeLinkedToken } from "./page/address.js";
import { h, patch } from "./page/dom.js";
import { clearMessages } from "./page/messages.js";
import { offerThemes } from "./page/theme.js";
import { idText } from "./page/widgets.js";
import { Client } from "./service/client.js";
import { forgetToken, keepToken, keptToken } from "./service/session.js";
import { showNetwork } from "./views/network.js";
import { showNetworks } from "./views/networks.js";
import { showSignIn } from "./views/sign-in.js";

const main = document.querySelector("main");
const signOutButton = document.getElementById("sign-out");

/** The page on show. Aborting `life` ends its requests, timers and listeners. */
let page = null;

function route(refusal = "") {
  const linked = takeLinkedToken();
  if (linked) keepToken(linked);
  const token = keptToken();
  const address = readAddress();
  if (!page || !token || page.token !== token || page.network !== address.network) {
    open(token, address.network, refusal);
  }
  page.select?.(address.selection);
}

function open(token, network, refusal) {
  page?.life.abort();
  clearMessages();
  const life = new AbortController();
  page = { token, network, life };
  signOutButton.hidden = !token;
  document.title = token && network ? `${network} · metroran` : "metroran";
  patch(
    document.getElementById("trail"),
    token && h("a", { href: linkTo({}) }, "Networks"),
    token && network && h("span", { "aria-current": "page" }, idText(network)),
  );
  if (!token) return showSignIn(main, refusal, signIn);
  const client = new Client(token, { signal: life.signal, onRefused: signOut });
  if (network) page.select = showNetwork(main, client, network);
  else showNetworks(main, client);
}

function signIn(token) {
  keepToken(token);
  route();
}

function signOut(refusal) {
  forgetToken();
  route(refusal);
}

signOutButton.onclick = () => signOut("");
offerThemes(document.getElementById("theme"));
onAddressChange(() => route());
route();
