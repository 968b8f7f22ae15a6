"""What a reply says about a plan: reasons, violations, binding limits and warnings."""
