from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("surveys", "0004_worklist_indexes"),
    ]

    operations = [
        migrations.AddField(
            model_name="administration",
            name="draft_saved_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
    ]
