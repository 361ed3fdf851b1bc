"""Writes test/fixtures/metrics.json from scikit-learn and TSB-AD (pip install scikit-learn TSB-AD)."""
import json
from pathlib import Path

import numpy as np
from sklearn import metrics
from TSB_AD.evaluation.basic_metrics import generate_curve

# Length, labelled spans (inclusive), decimals of the scores (few make ties), VUS window.
CASES = [
    (600, [(200, 230)], 3, 100),
    (500, [(0, 4), (60, 60), (64, 70), (73, 73), (300, 340), (495, 499)], 2, 30),
    (400, [(50, 52), (120, 121), (131, 140)], 0, 11),
    (60, [(20, 22), (40, 40)], 2, 100),
    (300, [(100, 199)], 1, 0),
]

random = np.random.default_rng(1)
cases = []
for length, spans, decimals, window in CASES:
    labels = np.zeros(length, dtype=int)
    for start, end in spans:
        labels[start : end + 1] = 1
    scores = np.round(random.normal(size=length) + 1.5 * np.roll(labels, 1), decimals)
    flags = (scores > 1.2).astype(int)
    tn, fp, fn, tp = metrics.confusion_matrix(labels, flags).ravel().tolist()
    expected = {
        "tp": tp,
        "fp": fp,
        "fn": fn,
        "tn": tn,
        "precision": metrics.precision_score(labels, flags),
        "recall": metrics.recall_score(labels, flags),
        "f1": metrics.f1_score(labels, flags),
        "accuracy": metrics.accuracy_score(labels, flags),
        "specificity": metrics.recall_score(labels, flags, pos_label=0),
        "balancedAccuracy": metrics.balanced_accuracy_score(labels, flags),
        "mcc": metrics.matthews_corrcoef(labels, flags),
        "aucPr": metrics.average_precision_score(labels, scores),
        "aucRoc": metrics.roc_auc_score(labels, scores),
        "vusPr": generate_curve(labels, scores, window)[-1],
    }
    cases.append({"spans": spans, "window": window, "scores": scores.tolist(), "expected": expected})

path = Path(__file__).parent.parent / "fixtures" / "metrics.json"
path.write_text(json.dumps(cases, separators=(",", ":")) + "\n")
