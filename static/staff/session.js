// Typing and clicking keep the session alive. Once it has ended, the page is covered but not left,
// so that a half-typed form can still be sent after signing in again in another tab.
const cover = document.getElementById("signed-out");
const pause = cover.dataset.pause * 1000;
let reportedAt = Date.now();
let nextLook = setTimeout(ask, pause);

// Signing in again changes it.
function csrfToken() {
  return document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1] ?? "";
}

async function ask(method = "GET") {
  let wait = pause;
  try {
    const headers = { "X-CSRFToken": csrfToken() };
    const response = await fetch(cover.dataset.url, { method, headers, redirect: "manual" });
    const session = response.type === "opaqueredirect" ? {} : await response.json();
    if (session.user === cover.dataset.user) {
      for (const field of document.getElementsByName("csrfmiddlewaretoken")) field.value = csrfToken();
      cover.close();
      if (session.ending) wait = pause / 30;
    } else if (!cover.open) {
      cover.showModal();
    }
  } catch {
    // The server is away, which says nothing about the session.
  }
  clearTimeout(nextLook);
  nextLook = setTimeout(ask, wait);
}

function noteActivity() {
  if (cover.open || Date.now() - reportedAt < pause) return;
  reportedAt = Date.now();
  ask("POST");
}

for (const type of ["keydown", "pointerdown", "wheel"]) {
  document.addEventListener(type, noteActivity, { passive: true });
}
window.addEventListener("focus", () => ask());
document.addEventListener("visibilitychange", () => document.hidden || ask());
// Escape would uncover the page.
document.addEventListener("keydown", (event) => cover.open && event.key === "Escape" && event.preventDefault());
// Back must not bring a page out of the browser's memory for whoever was handed the device since.
window.addEventListener("pagehide", (event) => event.persisted && cover.showModal());
window.addEventListener("pageshow", (event) => event.persisted && ask());
