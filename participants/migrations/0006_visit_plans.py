from django.db import migrations, models

import participants.validators


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0005_worklist_indexes"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="visit",
            name="started",
        ),
        migrations.AddField(
            model_name="job",
            name="must_finish",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="visit",
            name="extended_to",
            field=models.DateField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="visit",
            name="plan",
            field=models.JSONField(default=dict, editable=False),
        ),
        migrations.AlterField(
            model_name="participant",
            name="birth_date",
            field=models.DateField(
                blank=True,
                help_text="Picks the forms for their age. Without it, all are due, or for a child all children's.",
                null=True,
                validators=[participants.validators.validate_plausible_date],
            ),
        ),
    ]
