import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0007_seen_invitations"),
        ("surveys", "0008_hand_overs"),
    ]

    operations = [
        migrations.AddField(
            model_name="administration",
            name="version",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="administration",
            name="instrument",
            field=models.CharField(max_length=32),
        ),
        migrations.AlterField(
            model_name="studyinstrument",
            name="instrument",
            field=models.CharField(max_length=32),
        ),
        migrations.AlterField(
            model_name="wording",
            name="instrument",
            field=models.CharField(max_length=32),
        ),
        migrations.CreateModel(
            name="FormVersion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=32)),
                ("number", models.PositiveIntegerField()),
                ("source", models.TextField()),
                ("digest", models.CharField(max_length=64)),
                ("respondent", models.CharField(max_length=10)),
                ("saved_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="form_versions",
                        to="participants.study",
                    ),
                ),
            ],
            options={
                "verbose_name": "questionnaire",
                "constraints": [
                    models.UniqueConstraint(fields=("study", "key", "number"), name="form_version_unique")
                ],
            },
        ),
    ]
