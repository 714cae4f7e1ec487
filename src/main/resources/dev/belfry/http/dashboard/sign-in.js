// Asks for a token when the node wants one, and shows either that question or the board.

import { token } from "./api.js";
import { byId, update } from "./dom.js";

const form = byId("sign-in", HTMLFormElement);
const input = byId("token", HTMLInputElement);
const problem = byId("sign-in-error", HTMLElement);
const signOut = byId("sign-out", HTMLButtonElement);

/** @param {() => void} refresh */
export function wireSignIn(refresh) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const typed = input.value.trim();
    if (/^[ -~]+$/.test(typed)) {
      token.set(typed);
      refresh();
    } else {
      update(problem, "A token has only ASCII letters, digits and punctuation.");
    }
  });
  signOut.addEventListener("click", () => {
    token.forget();
    location.reload();
  });
}

/** Whether there is no point in calling the node until a token has been typed. */
export const awaitingToken = () => !form.hidden && !token.get();

export function showSignIn() {
  update(problem, token.get() ? "The node does not know that token." : "");
  token.forget();
  document.querySelectorAll("dialog").forEach((drawer) => drawer.close());
  document.title = "Sign in · Belfry";
  show(false);
  input.focus();
  input.select();
}

export function showBoard() {
  input.value = "";
  show(true);
}

/** @param {boolean} admitted */
function show(admitted) {
  form.hidden = admitted;
  signOut.hidden = !token.get();
  byId("board", HTMLElement).hidden = !admitted;
  byId("new-timer", HTMLButtonElement).hidden = !admitted;
}
