def problem(answer, status):
    """The problem details of an answer that must have this status."""
    assert answer.status_code == status, answer.text
    assert answer.headers["content-type"] == "application/problem+json"
    details = answer.json()
    assert details["status"] == status and details["title"] and details["detail"]
    return details


def fields(answer):
    """The fields that a 422 names."""
    return [error["field"] for error in problem(answer, 422)["errors"]]
