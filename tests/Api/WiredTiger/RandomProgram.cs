using System.Globalization;

namespace ClusterDb.Api.Tests;

/// <summary>
/// Writes a random cursor program while running it on ClusterDb. It follows the results only to steer clear of the
/// differences that docs/cursors.md lists, and to note in <paramref name="reached"/> which corners it has been to.
/// </summary>
internal sealed class RandomProgram(ScriptRunner runner, int seed, ISet<string> reached)
{
    private const int SlotCount = 4;

    private static readonly string[] Texts = ["", "a", "ab", "b", "ba", "c"];

    private static readonly string[] Calls =
    [
        "next", "next", "next", "next", "prev", "prev", "prev", "search", "search", "near", "near", "reset", "current", "compare",
        "equals", "duplicate", "close", "insert", "insert", "insert", "update", "update", "append", "remove", "remove",
        "removekey", "modify", "modify", "reserve",
    ];

    private readonly Random _random = new(seed);
    private readonly Subject _subject = Subject.All[seed % Subject.All.Count];
    private readonly string _table = $"s{seed}";

    // A few keys make collisions and empty tables likely. Many make cursors cross their pages.
    private readonly int _keys = new[] { 3, 8, 60 }[seed / Subject.All.Count % 3];
    private readonly Slot?[] _slots = new Slot?[SlotCount];
    private bool _mayMisuse;

    public async Task RunAsync(int transactions)
    {
        foreach (var line in _subject.Create(_table))
        {
            await runner.RunAsync(line);
        }

        await InTransactionAsync("commit", async () =>
        {
            for (var place = 1; place < SlotCount; place++)
            {
                // Later the table is seldom empty.
                await OpenAsync(place, NewSlot());
                await RepeatAsync(4, () => CallAsync(_random.GetItems<string>(["next", "prev", "near"], 1)[0], place));
            }

            // A record number that is written and removed before any commit is used up only in WiredTiger.
            if (_subject.HasRecordNumbers)
            {
                await runner.RunAsync($"insert 0 {_keys} {Fields(_subject.Value, 3)}");
            }

            await RepeatAsync(_keys, () => CallAsync("insert", 0));
        });
        for (var i = 0; i < transactions; i++)
        {
            // WiredTiger cannot commit after a misuse, and does not give back the record numbers of a rollback.
            _mayMisuse = _random.Next(3) == 0 && !_subject.HasRecordNumbers;
            await InTransactionAsync(_mayMisuse ? "rollback" : "commit", () => RepeatAsync(_random.Next(120), StepAsync));
            await InTransactionAsync("commit", async () =>
            {
                while (await runner.RunAsync("next 0") != "WT_NOTFOUND")
                {
                }
            });
        }
    }

    private static async Task RepeatAsync(int count, Func<Task> step)
    {
        for (var i = 0; i < count; i++)
        {
            await step();
        }
    }

    private async Task InTransactionAsync(string end, Func<Task> work)
    {
        Array.Clear(_slots);
        await runner.RunAsync("begin");
        await OpenAsync(0, new($"table:{_table}", _subject.Key, "overwrite=true"));
        await work();
        await runner.RunAsync(end);
        reached.Add(end);
    }

    private async Task OpenAsync(int place, Slot slot)
    {
        _slots[place] = slot;
        await runner.RunAsync($"open {place} {slot.Uri} {slot.Config}");
    }

    private Slot NewSlot()
    {
        if (!_subject.IsPlain && _random.Next(2) == 0 && _random.Next(_subject.Indexes.Length) is var index)
        {
            // With the projection, the results tell rows apart that have the same indexed values.
            return new($"index:{_table}:i{index}({_subject.Columns})", _subject.Indexes[index].Key, "readonly");
        }

        return _random.Next(8) switch
        {
            0 => new($"table:{_table}{(_subject.IsPlain ? "" : "(b)")}", _subject.Key, "readonly"),
            1 or 2 when _subject.HasRecordNumbers => new($"table:{_table}", _subject.Key, "append"),
            < 4 => new($"table:{_table}", _subject.Key, "overwrite=true"),
            _ => new($"table:{_table}", _subject.Key, "overwrite=false"),
        };
    }

    private async Task StepAsync()
    {
        var place = _random.Next(SlotCount);
        if (_slots[place] is null)
        {
            await OpenAsync(place, NewSlot());
        }

        // Several calls in a row on one cursor reach its rarer states.
        do
        {
            var call = Calls[_random.Next(Calls.Length)];
            await RepeatAsync(
                call is "next" or "prev" && _random.Next(12) == 0 ? _random.Next(40) : 1, () => CallAsync(call, place));
        }
        while (_slots[place] is not null && _random.Next(2) == 0);
    }

    private bool IsComparable(string call, Slot slot, Slot? other) => call switch
    {
        "compare" or "equals" => other?.Uri == slot.Uri && MayUsePosition(slot) && MayUsePosition(other),
        "current" => MayUsePosition(slot) && (slot.IsRemoved ? _mayMisuse : !slot.IsStale),
        "duplicate" => other is null && slot is { Row: not null, IsStale: false },
        "insert" when slot.Config == "append" => false,
        "removekey" when slot is { Overwrites: true, Row: not null } => slot.LastCall == "search",
        "insert" or "update" or "removekey" => !slot.Uri.Contains('('),
        "append" => slot.Config == "append",
        "modify" => _subject.IsPlain && MayUsePosition(slot) && (!slot.IsStale || (slot.IsRemoved && slot.IsGone)),
        "reserve" => MayUsePosition(slot),
        "remove" => MayUsePosition(slot) && (!slot.IsGone || (!_subject.IsPlain && !slot.Overwrites)),
        _ => true,
    };

    private bool MayUsePosition(Slot slot) => slot.Row is not null || (_mayMisuse && !slot.HoldsKey);

    private async Task CallAsync(string call, int place)
    {
        var (slot, otherPlace) = (_slots[place]!, _random.Next(SlotCount));
        if (!IsComparable(call, slot, _slots[otherPlace]))
        {
            return;
        }

        var key = Fields(slot.KeyFormat, slot.IsIndex ? 4 : _keys);
        var result = await runner.RunAsync(call switch
        {
            "search" or "near" or "removekey" => $"{call} {place} {key}",
            "insert" or "update" => $"{call} {place} {key} {Fields(_subject.Value, 3)}",
            "append" => $"{call} {place} {Fields(_subject.Value, 3)}",
            "compare" or "equals" => $"{call} {place} {otherPlace}",
            "duplicate" => $"{call} {otherPlace} {place} {slot.Config}",
            "modify" => $"{call} {place} {Edits(_random.Next(1, 4))}",
            _ => $"{call} {place}",
        });
        var words = result.Split(' ');
        Note(call, slot, words);
        if (call is "duplicate" or "close")
        {
            _slots[call == "close" ? place : otherPlace] = call == "close" ? null : slot with { };
        }
        else if (words[0] is not ("EINVAL" or "ENOTSUP"))
        {
            Follow(call, slot, key, words);
        }

        // WiredTiger leaves an index's cursor wherever a failed search ended, and a read-only one with the key it was given.
        if ((slot.IsIndex, call, words[0])
            is (true, "search", "WT_NOTFOUND") or (_, "insert" or "update" or "removekey", "ENOTSUP"))
        {
            await CallAsync("reset", place);
        }
    }

    private void Note(string call, Slot slot, string[] words)
    {
        var what =
            $"{(slot.IsIndex ? "index" : "table")} {call}{(call is "near" or "compare" or "equals" ? $" {words[^1]}" : "")}";
        var state = slot.Row is null ? "unpositioned"
            : slot.IsGone ? "on a removed row" : slot.IsStale ? "on a changed row" : "on a row";
        reached.UnionWith(
        [
            $"{what}: {words[0]}",
            $"{what} {state}: {words[0]}",
            $"{what} with {slot.Config}: {words[0]}",
            $"{what} after {slot.LastResult}",
            $"{what} after {slot.LastCall} {state}",
        ]);
        if (slot is { IsIndex: true, Row: not null } && call is "next" or "prev" && slot.Key == Join(words, 1, slot.KeyFormat))
        {
            reached.Add($"{what} among equal values");
        }

        (slot.LastCall, slot.LastResult) = (call, words[0]);
    }

    private void Follow(string call, Slot slot, string key, string[] words)
    {
        var ok = words[0] == "ok";
        if (ok && call is "insert" or "update" or "removekey" or "remove" or "modify")
        {
            var written = call is "remove" or "modify" ? slot.Row : key;
            foreach (var other in _slots.OfType<Slot>().Where(other => other.Row == written))
            {
                (other.IsStale, other.IsGone) = (true, call is "remove" or "removekey");
            }
        }

        slot.IsRemoved |= ok && call == "remove";
        if (call is "next" or "prev" or "search" or "near" or "update" or "insert" or "append" or "removekey" or "reset"
            or "modify"
            || (!ok && call is "remove" or "reserve"))
        {
            var isOnRow = ok && call is not ("insert" or "append" or "removekey" or "reset");
            slot.Key = Join(words, 1, slot.KeyFormat);
            slot.Row = !isOnRow ? null : slot.IsIndex ? Join(words, 1 + slot.KeyFormat.Length, _subject.Key) : slot.Key;
            slot.HoldsKey = !isOnRow && (ok ? call is "append" or "removekey" : call is not ("next" or "prev"));
            (slot.IsStale, slot.IsGone, slot.IsRemoved) = (false, false, false);
        }
    }

    private static string Join(string[] words, int from, string format) => string.Join(' ', words.Skip(from).Take(format.Length));

    private string Edits(int count) =>
        count + string.Concat(Enumerable.Range(0, count)
            .Select(_ => $" {_random.Next(6)} {_random.Next(4)} {Fields(_subject.Value, 6)}"));

    private string Fields(string format, int choices) => string.Join(' ', format.Select(letter => letter switch
    {
        'q' => (_random.Next(choices) - (choices / 2)).ToString(CultureInfo.InvariantCulture),
        'r' => (_random.Next(choices) + 1).ToString(CultureInfo.InvariantCulture),
        'S' => Driver.Hex(Texts[_random.Next(Math.Min(choices, Texts.Length))]),
        _ => Driver.Hex(_random.GetItems<byte>([0, 1, 255], _random.Next(4))),
    }));

    /// <summary>An open cursor, and what is known of its state.</summary>
    private sealed record Slot(string Uri, string KeyFormat, string Config)
    {
        public bool IsIndex => Uri.StartsWith("index", StringComparison.Ordinal);

        public bool Overwrites => Config is "overwrite=true" or "append";

        public string? Key { get; set; }

        /// <summary>The key in the table of the row that it is on, if any.</summary>
        public string? Row { get; set; }

        /// <summary>Whether WiredTiger, though it has no position, still holds the key of the last call.</summary>
        public bool HoldsKey { get; set; }

        /// <summary>Whether the row was written since the cursor came.</summary>
        public bool IsStale { get; set; }

        /// <summary>Whether the last of those writes removed it.</summary>
        public bool IsGone { get; set; }

        /// <summary>Whether this cursor removed it.</summary>
        public bool IsRemoved { get; set; }

        public string LastCall { get; set; } = "open";

        public string LastResult { get; set; } = "ok";
    }
}
