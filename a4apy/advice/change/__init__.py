"""Why the advice changed: this year's assessment against last year's, and against what last year's forecast assumed."""
