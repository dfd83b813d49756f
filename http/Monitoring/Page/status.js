// Everything from the server enters the page as a text node, never as markup.
'use strict';

const POLL_MS = 1000;
const PATIENCE_MS = 4000;
const WINDOW_MS = 120_000;
const VERDICTS = {
  healthy: ['Healthy', 'good'], degraded: ['Degraded', 'warn'], no_leader: ['No leader', 'bad'], no_quorum: ['No quorum', 'bad'],
};

const byId = id => document.getElementById(id);

function fill(node, attributes, children) {
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children.filter(child => child !== false));
  return node;
}

const html = (tag, style, ...children) => fill(document.createElement(tag), style ? { class: style } : {}, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

// What has not changed is left alone, so that it can be selected and copied.
function show(id, ...children) {
  const [old, fresh] = [byId(id), fill(byId(id).cloneNode(), {}, children)];
  if (!old.isEqualNode(fresh)) old.replaceChildren(...fresh.childNodes);
}

const count = number => number.toLocaleString('en');
const clock = time => new Date(time).toLocaleTimeString('en-GB');
const round = number => `${+number.toPrecision(number < 10 ? 2 : 3)}`;
const duration = seconds =>
  seconds < 1e-3 ? `${round(seconds * 1e6)} µs` : seconds < 1 ? `${round(seconds * 1e3)} ms` : `${round(seconds)} s`;

function size(bytes) {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${round(bytes / 1024 ** power)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

function showVerdict(text, tone, summary) {
  byId('verdict').className = `pill ${tone}`;
  show('verdict', text);
  show('summary', summary);
  document.title = `${text} · ClusterDb`;
}

function toneOf(member) {
  if (!member.connected) return 'bad';
  if (member.lagging || member.diskFull || member.votes < member.qrank) return 'warn';
  return member.role === 'leader' ? 'lead' : 'good';
}

// A node knows its own links only, so it stands at the top with a line to each of the others.
function showMap({ members, nodeId }) {
  const first = Math.max(0, members.findIndex(member => member.nodeId === nodeId));
  const radius = Math.min(23, 160 / members.length);
  const places = members.map((member, i) => {
    const angle = 2 * Math.PI * (i - first) / members.length;
    const y = members.length === 1 ? 105 : members.length === 3 ? 122 - 76 * Math.cos(angle) : 104 - 60 * Math.cos(angle);
    return { member, x: 160 + 112 * Math.sin(angle), y };
  });
  const self = places[first];
  const links = places.filter(place => place !== self).map(({ member, x, y }) =>
    svg('line', { x1: self.x, y1: self.y, x2: x, y2: y, class: !member.connected ? 'bad' : member.lagging ? 'warn' : 'good' }));
  show('map', ...links, ...places.map(({ member, x, y }) => svg('g', { class: `${toneOf(member)} ${member.role}` },
    svg('circle', { cx: x, cy: y, r: radius }),
    svg('text', { x, y, class: 'id' }, `${member.nodeId}`),
    members.length <= 7 && svg('text', { x, y: y + (radius + 12) * (y < 100 ? -1 : 1), class: 'label' },
      `${member.connected ? member.role : 'down'} · rank ${member.qrank}`))));
}

function showMembers({ members, nodeId }) {
  const pill = (tone, text) => html('span', `pill ${tone}`, text);
  show('members', ...members.map(member => html('tr', '',
    html('td', '', html('strong', '', `${member.nodeId}`), member.nodeId === nodeId && html('span', 'faint', ' this node')),
    html('td', 'name', member.address),
    html('td', '', member.role === 'leader' ? pill('lead', 'leader') : member.role),
    html('td', 'number', member.votes === member.qrank ? `${member.qrank}` : `${member.votes} of ${member.qrank}`),
    html('td', '',
      !member.connected ? pill('bad', 'down') : member.lagging ? pill('warn', 'lagging') : pill('good', 'up'),
      member.diskFull && pill('warn', 'disk nearly full')),
    html('td', 'number', member.connected ? count(member.lag) : '–'))));
  const votes = list => list.reduce((sum, member) => sum + member.votes, 0);
  const present = votes(members.filter(member => member.connected));
  show('quorum', members.length === 0 ? 'This node knows of no members.' : `${present} of ${votes(members)} votes within reach.`);
}

function chart({ trend, time }, title, scope, format, key, upperKey) {
  const points = trend.filter(point => point.time > time - WINDOW_MS);
  const top = Math.max(0, ...points.map(point => point[upperKey ?? key] ?? 0));
  const x = point => (100 - (time - point.time) * 100 / WINDOW_MS).toFixed(2);

  // Latencies span three powers of ten below their peak, so that one slow second does not flatten the rest.
  const height = value => upperKey ? Math.max(0, 1 + Math.log10(value / top) / 3) : value / (top || 1);

  // A second with nothing to measure is a gap, not a zero.
  const line = name => points.map((point, i) => {
    if (point[name] === undefined) return '';
    const place = `${x(point)} ${(40 - 40 * height(point[name])).toFixed(2)}`;
    return points[i - 1]?.[name] === undefined ? `M${place}h0` : `L${place}`;
  }).join('');
  const last = points.at(-1) ?? {};
  return html('div', 'card',
    html('h2', '', title, html('span', 'faint', ` ${scope}`)),
    html('p', 'value', last[key] === undefined ? '–' : format(last[key]),
      last[upperKey] !== undefined && html('span', 'tail', `p99 ${format(last[upperKey])}`)),
    svg('svg', { viewBox: '0 0 100 40', preserveAspectRatio: 'none', 'aria-hidden': true },
      upperKey ? svg('path', { class: 'upper', d: line(upperKey) })
        : points.length > 0 && svg('path', { class: 'area', d: `${line(key)}V40H${x(points[0])}Z` }),
      svg('path', { d: line(key) })),
    html('p', 'axis faint', html('span', '', upperKey ? '2 min, log' : '2 min'),
      html('span', '', top > 0 && `peak ${format(top)}`)));
}

function showTables({ tables, tableCount }) {
  show('table-count', tableCount > tables.length ? `${tables.length} of ${count(tableCount)}` : count(tableCount));
  const figure = (table, text) => html('td', 'number', table.rows === undefined ? '–' : text());
  show('tables', ...tables.map(table => html('tr', '',
    html('td', 'name', table.name),
    figure(table, () => `${table.isEstimate ? '≈ ' : ''}${count(table.isEstimate ? +table.rows.toPrecision(2) : table.rows)}`),
    figure(table, () => size(table.bytes)),
    figure(table, () => size(table.diskBytes)),
    html('td', 'number', `${table.indexes}${table.building ? ', building' : ''}`))));
}

function showOverview(overview) {
  const [verdict, tone] = VERDICTS[overview.health];
  showVerdict(verdict, tone, overview.summary);
  show('identity', `As node ${overview.nodeId} sees it · version ${count(overview.version)} · term ${overview.term}`,
    overview.clusterVersion > 0 && ` · cluster version ${overview.clusterVersion}`);
  Object.assign(byId('troubles'), { className: `notice ${tone}`, hidden: overview.troubles.length === 0 });
  show('troubles', ...overview.troubles.map(trouble => html('li', '', trouble)));
  showMap(overview);
  showMembers(overview);
  show('charts',
    chart(overview, 'Commits/s', 'cluster', count, 'commits'),
    chart(overview, 'Reads/s', 'this node', count, 'reads'),
    chart(overview, 'Commit latency', 'median', duration, 'commitP50', 'commitP99'),
    chart(overview, 'Read latency', 'median', duration, 'readP50', 'readP99'),
    chart(overview, 'Log sync', 'median', duration, 'syncP50', 'syncP99'));
  showTables(overview);
  show('events', ...overview.events.map(event => html('li', event.kind,
    fill(html('time', 'faint'), { title: new Date(event.time).toISOString() }, [clock(event.time)]),
    html('span', '', event.message))));
}

// If this node serves HTTP one port above its own, as by default, the others probably do too. They are not links,
// because a node refuses what another origin's page sends it.
function otherPages({ members, nodeId }) {
  const parts = member => /^([\w.-]+|\[[\da-f:.]+\]):(\d+)$/i.exec(member.address);
  const self = members.find(member => member.nodeId === nodeId);
  return +location.port !== +(self && parts(self))?.[2] + 1 ? [] : members
    .filter(member => member !== self && parts(member))
    .map(member => html('code', '', `${location.protocol}//${parts(member)[1]}:${+parts(member)[2] + 1}/`));
}

let last = null;

async function poll() {
  let failure = null;
  try {
    // Built afresh, because fetch refuses a base URL that holds a password.
    const url = new URL('page/overview', location.origin + location.pathname);
    const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MS) });
    const body = await response.json();
    if (response.ok) last = body;
    else failure = ['Refused', body.detail];
  } catch {
    failure = ['Unreachable', `${last ? `Node ${last.nodeId}` : 'The node'} does not answer.`];
  }

  setTimeout(poll, POLL_MS);
  byId('gone').hidden = !failure;
  document.querySelector('main').classList.toggle('stale', !!failure);
  if (failure) {
    showVerdict(failure[0], 'bad', '');
    const others = last ? otherPages(last) : [];
    show('gone', failure[1], !!last && ` This is how things stood at ${clock(last.time)}.`,
      others.length > 0 && ' Try', ...others);
  } else {
    showOverview(last);
  }
}

poll();
