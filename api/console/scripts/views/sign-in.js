// Asks for the operator's token.

import { h } from "../page/dom.js";

/** `refusal` says why the last token was no good, if it was not. */
export function showSignIn(main, refusal, signIn) {
  const field = h("input", {
    type: "password",
    name: "token",
    required: true,
    pattern: ".*\\S.*",
    autocomplete: "current-password",
    "aria-describedby": "refusal",
  });
  const onsubmit = (event) => {
    event.preventDefault();
    signIn(field.value.trim());
  };
  main.replaceChildren(
    h(
      "form.card.sign-in",
      { onsubmit },
      h("h1", "Sign in"),
      h("label", "Operator's token", field),
      h("p.refusal", { id: "refusal", role: "alert" }, refusal),
      h("button.primary", "Sign in"),
      h(
        "p.note",
        ["It is ", h("code", "METRORAN_OPERATOR_TOKEN"), ", or the token that "],
        [h("code", "metroran up"), " keeps in its data folder. This tab holds it until it closes."],
      ),
    ),
  );
  field.focus();
}
