// The server's addresses, and its API.

import { byId, element, isolated } from "./dom.js";

export const asked = new URLSearchParams(location.search);

/** Of a page or of the API, with the token. A list gives its name several times. */
export function linkTo(path, values = {}) {
  const url = new URL(path, location);
  for (const [name, value] of Object.entries({ ...values, token: asked.get("token") })) {
    for (const it of [value].flat())
      if (it !== undefined && it !== null && it !== "") url.searchParams.append(name, it);
  }
  return url.pathname + url.search;
}

/** Throws an error with a message for people, and with the `status` if the server answered. */
export async function request(path, values, options) {
  let response;
  try {
    response = await fetch(linkTo(`/api/${path}`, values), options);
  } catch {
    throw new Error("The server does not answer.");
  }
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({}));
  const message = typeof detail === "string" ? detail : (detail?.[0]?.msg ?? `The server failed (${response.status}).`);
  throw Object.assign(new Error(message[0].toUpperCase() + message.slice(1)), { status: response.status });
}

export const fetchJson = async (path, values) => (await request(path, values)).json();

export const post = (path, body) =>
  request(path, {}, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

/** The way from the library to this page. */
export function showHeading(corpus, title) {
  const steps = [
    element("a", { href: linkTo("/") }, "Library"),
    corpus && element("a", { href: linkTo("/corpus", { corpus }) }, isolated(corpus)),
    title && isolated(title),
  ].filter(Boolean);
  byId("heading").firstChild.replaceChildren(...steps.flatMap((step, at) => (at ? [" / ", step] : [step])));
  document.title = title ?? corpus ?? "Library";
}
