"""Which role may use which route, and the names of makers of records who are not users."""

import getpass
import os
import sys
from functools import cache

ROLES = ("operator", "supervisor", "machine")
# A user's name cannot hold a bracket.
MQTT, TOKEN = "(mqtt)", "(token)"

ANYONE = frozenset({*ROLES, None})  # logged in or not
USERS = frozenset(ROLES)
PEOPLE = frozenset({"operator", "supervisor"})
SUPERVISORS = frozenset({"supervisor"})

PAGES = ("/", "/certificate", "/search", "/supplier")
# A route that is not here is closed to all. A star stands for the rest of a path.
ROUTES: dict[tuple[str, str], frozenset[str | None]] = {
    ("GET", "/healthz"): ANYONE,
    ("GET", "/login"): ANYONE,
    ("GET", "/page/*"): ANYONE,
    ("POST", "/api/login"): ANYONE,
    ("POST", "/api/logout"): ANYONE,
    ("GET", "/api/me"): USERS,
    ("GET", "/api/plans"): USERS,
    ("GET", "/api/lots"): USERS,
    ("GET", "/api/lots/*"): USERS,
    ("GET", "/api/history"): USERS,
    ("GET", "/api/events"): USERS,
    ("GET", "/api/pending"): USERS,
    ("GET", "/api/reinspection"): USERS,
    ("GET", "/api/search"): USERS,
    ("GET", "/api/supplier"): USERS,
    ("GET", "/metrics"): USERS,
    ("GET", "/openapi.json"): USERS,
    ("POST", "/api/observations"): USERS,
    ("POST", "/api/omissions"): USERS,
    **{("GET", page): PEOPLE for page in PAGES},
    ("POST", "/api/voids"): PEOPLE,
    ("POST", "/api/dispositions"): SUPERVISORS,
    ("POST", "/api/resumptions"): SUPERVISORS,
    ("POST", "/api/pending/dismissals"): SUPERVISORS,
}
_STARRED = [(method, path[:-1]) for method, path in ROUTES if path.endswith("*")]


def allowed(method: str, path: str) -> frozenset[str | None]:
    method = "GET" if method == "HEAD" else method
    if roles := ROUTES.get((method, path)):
        return roles
    for verb, start in _STARRED:
        if verb == method and path.startswith(start):
            return ROUTES[verb, f"{start}*"]
    return frozenset()


@cache
def system_account() -> str:
    """Who runs this command, by the system's word and not by a variable that anyone can set."""
    if sys.platform == "win32":
        return f"(account {getpass.getuser()})"
    import pwd

    try:
        return f"(account {pwd.getpwuid(os.getuid()).pw_name})"
    except KeyError:  # as in many containers
        return f"(account {os.getuid()})"
