from django.db import models


class BaselineForm(models.Model):
    answers = models.JSONField()

    class Meta:
        managed = False
        db_table = "baseline_form"

    def __str__(self) -> str:
        return f"Form {self.pk}"
