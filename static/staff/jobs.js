// Keeps a job's page current without moving the focus. Without scripts, the page reloads itself.
const shown = document.getElementById("job");

async function refresh() {
  try {
    const response = await fetch(location.href);
    if (response.status < 500) {
      const page = new DOMParser().parseFromString(await response.text(), "text/html");
      const latest = page.getElementById("job");
      // Signed out, or no longer allowed: the page itself says which.
      if (!latest) return location.reload();
      if (latest.innerHTML !== shown.innerHTML) shown.replaceChildren(...latest.childNodes);
    }
  } catch {
    // The server may be restarting, and the job outlives that.
  }
  if (shown.querySelector("[data-unfinished]")) setTimeout(refresh, 1000);
}

setTimeout(refresh, 400);
