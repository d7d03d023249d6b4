// Small helps on staff pages. Every page works without them.
document.addEventListener("click", async (event) => {
  const { target } = event;
  if (target.closest("[data-print]")) window.print();

  const button = target.closest("[data-copy]");
  if (!button) return;
  const field = document.getElementById(button.dataset.copy);
  event.preventDefault();
  if (!field.value) {
    field.value = await fetchLink(button.form);
    // The form's own page says what stood in the way.
    if (!field.value) return button.form.submit();
  }
  field.select();
  try {
    await navigator.clipboard.writeText(field.value);
  } catch {
    // Pages served without TLS have no clipboard object.
    if (!document.execCommand("copy")) return;
  }
  const label = (button.dataset.label ??= button.textContent);
  button.textContent = "Copied";
  setTimeout(() => (button.textContent = label), 1500);
});

// A participant's link is fetched only when it is wanted, because the audit trail names all who saw it.
async function fetchLink(form) {
  try {
    const response = await fetch(form.action, { method: "POST", body: new FormData(form) });
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return page.getElementById("shown-link").value;
  } catch {
    return "";
  }
}

// A double click must not do a thing twice. A download leaves the page as it is, so the guard lifts by itself.
const GUARD_MILLISECONDS = 8000;
let guardedUntil = 0;
document.addEventListener("submit", (event) => {
  if (event.target.getAttribute("method") !== "post" || event.defaultPrevented) return;
  if (Date.now() < guardedUntil) event.preventDefault();
  else guardedUntil = Date.now() + GUARD_MILLISECONDS;
});
for (const type of ["pageshow", "input"]) window.addEventListener(type, () => (guardedUntil = 0));

// A new study most likely runs where its coordinator is.
const zoneChoice = document.querySelector("[data-own-zone]");
const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zoneChoice?.value === "UTC" && [...zoneChoice.options].some(({ value }) => value === ownZone)) {
  zoneChoice.value = ownZone;
}
