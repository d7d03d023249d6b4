from participants.staff.registry import import_admin_modules

import_admin_modules(__name__)
