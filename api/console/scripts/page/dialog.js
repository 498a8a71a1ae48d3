// A modal form. It stays open, with the cause, if what it asks for is refused.

import { h, patch } from "./dom.js";

/** `submit` is awaited with the form's fields. The dialog goes when `signal` aborts. */
export function openDialog({ title, content, confirm, submit, signal }) {
  const refusal = h("p.refusal", { role: "alert" });
  const cancel = h("button", { type: "button", onclick: () => dialog.close() }, "Cancel");
  const go = confirm && h("button.primary", confirm);
  const form = h(
    "form",
    { onsubmit },
    h("h2", { id: "dialog-title" }, title),
    content,
    refusal,
    h("div.buttons", cancel, go),
  );
  const dialog = h(
    "dialog",
    { "aria-labelledby": "dialog-title", onclose: () => dialog.remove() },
    form,
  );

  async function onsubmit(event) {
    event.preventDefault();
    if (go.ariaDisabled === "true") return;
    go.ariaDisabled = "true";
    try {
      await submit(new FormData(form));
      dialog.close();
    } catch (error) {
      patch(refusal, error.message);
    }
    go.ariaDisabled = null;
  }

  signal.addEventListener("abort", () => dialog.close());
  document.body.append(dialog);
  dialog.showModal();
}
