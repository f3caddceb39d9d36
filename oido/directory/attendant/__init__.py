"""What a caller may say in a conversation: answers, a department, a spelt surname."""
