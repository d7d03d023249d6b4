"""An invented study that is still recruiting, as the files from which Qolect would load it."""

import csv
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path
from random import Random

from studies.demo.answers import Health, invent_answers
from surveys.instruments import get_instrument

CODE = "SPEED"
SF36 = get_instrument("sf36")
SITES, ARMS = [f"site{number}" for number in range(10)], ["control", "active"]
VISITS = {"m0": 0, "m6": 183, "m12": 365, "m18": 548, "m24": 730}
OPENS, CLOSES = -14, 28
DAYS_RECRUITING = 4 * 365
SHARE_MISSED, SHARE_WITH_BLANKS = 0.1, 0.05
SHARE_VARIED_WITH_BLANKS = 0.45


def write_study(folder: Path, *, forms: int) -> None:
    """Writes study.toml, participants.csv and answers.csv, which holds exactly this many forms."""
    visits = (
        f'[[visits]]\ncode = "{code}"\nforms = ["sf36"]\n'
        f"day = {day}\nwindow = [{OPENS if day else 0}, {CLOSES}]\n"
        for code, day in VISITS.items()
    )
    heading = f'code = "{CODE}"\nname = "Speed"\ntime_zone = "UTC"\nsites = {SITES}\narms = {ARMS}\n'
    (folder / "study.toml").write_text(heading + "".join(visits))
    with (
        (folder / "participants.csv").open("w", newline="") as people_file,
        (folder / "answers.csv").open("w", newline="") as answers_file,
    ):
        people, answers = csv.writer(people_file), csv.writer(answers_file)
        people.writerow(["participant", "enrolled", "site", "arm", "birth_date"])
        answers.writerow(["participant", "visit", "date", *map(SF36.column, SF36.items)])
        random, today = Random(36), datetime.now(UTC).date()
        for code in (f"P{number:06}" for number in count()):
            enrolled = today - timedelta(days=random.randrange(DAYS_RECRUITING))
            born = enrolled - timedelta(days=random.randrange(18 * 366, 85 * 365))
            site, arm = random.choice(SITES), random.choice(ARMS)
            people.writerow([code, enrolled, site, arm, born])
            health = Health.draw(random)
            for visit, day in VISITS.items():
                answered = enrolled + timedelta(days=day + random.randrange(CLOSES))
                health = health.shifted(random, by=0, spread=0.3)
                if answered < today and random.random() > SHARE_MISSED:
                    answers.writerow([code, visit, answered, *_codes(health, random)])
                    forms -= 1
                    if not forms:
                        return


def write_crowded_study(folder: Path, *, people: int) -> None:
    """Write the same files for people who have answered their first visit, and have one more to come."""
    visits = (
        f'[[visits]]\ncode = "m{months}"\nday = {months * 30}\nforms = ["sf36"]\n' for months in (0, 12)
    )
    (folder / "study.toml").write_text(f'code = "{CODE}"\n' + "".join(visits))
    random, today = Random(36), datetime.now(UTC).date()
    days = {f"P{number:06}": today - timedelta(random.randrange(30, 300)) for number in range(people)}
    with (folder / "participants.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("participant", "enrolled"), *days.items()])
    with (folder / "answers.csv").open("w", newline="") as file:
        answers = csv.writer(file)
        answers.writerow(["participant", "visit", "date", *map(SF36.column, SF36.items)])
        answers.writerows(
            [code, "m0", day, *_codes(Health.draw(random), random)] for code, day in days.items()
        )


def write_varied_answers(path: Path, *, forms: int) -> None:
    """Each form joins the answers of two people, and many have enough blanks to leave a score empty."""
    random = Random(6)
    people = [list(invent_answers(SF36, Health.draw(random), random).values()) for _ in range(400)]
    with path.open("w", newline="") as file:
        answers = csv.writer(file)
        answers.writerow(["participant", *map(SF36.column, SF36.items)])
        for number in range(forms):
            (first, second), join = random.sample(people, 2), random.randrange(len(SF36.items))
            codes: list[int | None] = [*first[:join], *second[join:]]
            if random.random() < SHARE_VARIED_WITH_BLANKS:
                for index in random.sample(range(len(codes)), random.randint(1, 12)):
                    codes[index] = None
            answers.writerow([f"P{number:06}", *codes])


def _codes(health: Health, random: Random) -> list[int | None]:
    codes: list[int | None] = list(invent_answers(SF36, health, random).values())
    if random.random() < SHARE_WITH_BLANKS:
        for index in random.sample(range(len(codes)), random.randint(1, 3)):
            codes[index] = None
    return codes
