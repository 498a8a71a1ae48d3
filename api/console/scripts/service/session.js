// The operator's token, kept for this tab only.

import { remembered } from "../page/storage.js";

const token = remembered("sessionStorage", "token");

export const keptToken = () => token.get();
export const keepToken = (value) => token.set(value);
export const forgetToken = () => token.set(null);
