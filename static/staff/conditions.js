// Marks the items that a form's conditions leave out. The server works them out, and checks them again on saving.
for (const form of document.querySelectorAll("[data-deciding]")) {
  const deciding = form.dataset.deciding.split(" ");
  let asked = null;
  let shown = null;

  // The request blocks, so that a typist's next keys wait until it is known which line they belong to.
  function ask(data) {
    const request = new XMLHttpRequest();
    data.set("which-shown", "1");
    request.open("POST", location.href, false);
    try {
      request.send(data);
      return JSON.parse(request.responseText).shown;
    } catch {
      return null;
    }
  }

  function hasAnswer(box) {
    return box.matches("[type=radio], [type=checkbox]") ? box.checked && box.value : !["", "."].includes(box.value.trim());
  }

  function update() {
    const data = new FormData(form);
    const state = JSON.stringify(deciding.map((name) => data.getAll(name)));
    if (state !== asked) {
      shown = ask(data);
      asked = shown && state;
    }
    for (const line of form.querySelectorAll("[data-item]")) {
      line.classList.toggle("not-asked", shown !== null && !shown.includes(line.dataset.item));
      line.classList.toggle("answered", [...line.querySelectorAll("input, textarea")].some(hasAnswer));
    }
  }

  form.addEventListener("change", update);
  update();
}
