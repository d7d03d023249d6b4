import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("scoring", "0005_grounds_of_earlier_alerts"),
    ]

    operations = [
        migrations.CreateModel(
            name="StagedScore",
            fields=[
                (
                    "score",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="staged",
                        serialize=False,
                        to="scoring.score",
                    ),
                ),
                ("replaces", models.DateTimeField()),
                ("values", models.JSONField()),
                ("reasons", models.JSONField()),
                ("method", models.CharField(max_length=32)),
                ("value_set", models.CharField(max_length=40)),
            ],
        ),
    ]
