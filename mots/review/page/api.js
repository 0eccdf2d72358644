// Requests to the server, with the token that it asks for.

import { byId } from "./dom.js";

export const UNREACHABLE = "The server does not answer. Every edit so far is saved; start mots review again to go on.";
let asking = null;

function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  localStorage.setItem("token", token);
  history.replaceState(null, "", location.pathname + location.search);
  byId("asks-token").close();
}

function askForToken() {
  asking ??= new Promise((resolve) => {
    const dialog = byId("asks-token");
    dialog.onclose = () => {
      const typed = byId("token").value.trim().split("token=").pop();
      if (typed) localStorage.setItem("token", encodeURIComponent(typed));
      byId("token").value = "";
      asking = null;
      resolve();
    };
    dialog.showModal();
  });
  return asking;
}

export async function request(name, content) {
  const headers = { Authorization: `Bearer ${localStorage.getItem("token")}`, "Content-Type": "application/json" };
  const response = await fetch(`api/${name}`, { method: "POST", headers, body: JSON.stringify(content) }).catch(() => {
    throw new Error(UNREACHABLE);
  });
  if (response.ok) return response;
  if (response.status === 401) {
    await askForToken();
    location.reload(); // a new token means a new server, which may show other tracks
    return new Promise(() => {});
  }
  const answer = await response.json().catch(() => ({ error: "The server failed; its terminal says why." }));
  throw new Error(answer.error);
}

takeTokenFromAddress();
addEventListener("hashchange", () => {
  takeTokenFromAddress();
  location.reload();
});
addEventListener("storage", (event) => event.key === "token" && location.reload());
