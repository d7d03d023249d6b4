import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0005_worklist_indexes"),
        ("scoring", "0003_alerts"),
        ("surveys", "0004_worklist_indexes"),
    ]

    operations = [
        migrations.AddField(
            model_name="alert",
            name="form_corrected",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="alert",
            name="grounds",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="alert",
            name="withdrawal",
            field=models.CharField(
                blank=True,
                choices=[
                    ("corrected", "The form was corrected, and no longer meets the rule."),
                    ("voided", "The form was voided."),
                    ("mistyped", "The form as finally entered does not meet the rule."),
                    ("first_score", "The person’s first score changed, and the rule is no longer met."),
                ],
                max_length=16,
            ),
        ),
        migrations.AddField(
            model_name="alert",
            name="withdrawn_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="alertrule",
            name="change",
            field=models.FloatField(
                blank=True,
                help_text="For a score, instead of a threshold: being worse than the person’s first score by this much or more raises an alert.",
                null=True,
            ),
        ),
        migrations.AlterField(
            model_name="alert",
            name="form",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="alerts",
                to="surveys.administration",
            ),
        ),
        migrations.AlterField(
            model_name="alertrule",
            name="threshold",
            field=models.FloatField(
                blank=True,
                help_text="For an item, its code: that answer and all worse ones raise an alert. For a score, a value: anything below it does.",
                null=True,
            ),
        ),
        migrations.AddConstraint(
            model_name="alert",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("withdrawal", ""), ("withdrawn_at", None)),
                    models.Q(("withdrawn_at__isnull", False), models.Q(("withdrawal", ""), _negated=True)),
                    _connector="OR",
                ),
                name="alert_withdrawn_with_reason",
            ),
        ),
        migrations.AddConstraint(
            model_name="alertrule",
            constraint=models.UniqueConstraint(
                fields=("study", "column", "change"),
                name="alert_rule_change_unique",
                violation_error_message="The study has this rule already.",
            ),
        ),
        migrations.AddConstraint(
            model_name="alertrule",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("change__isnull", True), ("threshold__isnull", False)),
                    models.Q(("change__isnull", False), ("threshold__isnull", True)),
                    _connector="OR",
                ),
                name="alert_rule_threshold_or_change",
                violation_error_message="A rule needs either a threshold or a change, and not both.",
            ),
        ),
    ]
