from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("surveys", "0006_unconfirmed_messages"),
    ]

    operations = [
        migrations.AddField(
            model_name="administration",
            name="draft_saved_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
    ]
