"""Plain data to and from disk, safely. It lies below the analyses, whose caches are saved files too."""
