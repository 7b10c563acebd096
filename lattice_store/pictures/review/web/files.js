// The recordings and page images. One is linked by `link`, or embedded in the element whose id is `embedded`.

import { byId } from "./dom.js";

export function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes;
}

/** An embedded file is unpacked when it is first wanted, so that a page of many opens quickly. */
export function addressOf(file) {
  if (file.link === undefined) {
    const holder = byId(file.embedded);
    file.link = URL.createObjectURL(new Blob([bytesOf(holder.textContent)], { type: holder.dataset.type }));
    holder.remove();
  }
  return file.link;
}

export const cannotOpen = (file) =>
  file.link?.startsWith("/api/")
    ? `Cannot open ${file.name}. Its file may have been moved, or the server stopped.`
    : `Cannot open ${file.name}. Keep it where it was beside this page, or write the page again with --embed.`;
