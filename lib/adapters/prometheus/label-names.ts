/**
 * Labels as Prometheus and Alertmanager accept them: `service.name` becomes `service_name`, and
 * empty values go. A name that is taken, by `own` or by an earlier label, gets `exported_` in front.
 */
export function withValidNames(
  own: Readonly<Record<string, string>>,
  labels: Readonly<Record<string, string>>,
): Map<string, string> {
  const valid = new Map(Object.entries(own));
  for (const given of Object.keys(labels).sort()) {
    if (labels[given] === '') continue;
    // Names that start with two underscores are reserved.
    let name = given.replace(/\W/gu, '_').replace(/^(?=\d|__|$)/, 'label_');
    while (valid.has(name)) name = `exported_${name}`;
    // Half a surrogate pair has no UTF-8.
    valid.set(name, labels[given].replace(/\p{Cs}/gu, '\ufffd'));
  }
  return valid;
}
