namespace ClusterDb.Model.Merging;

/// <summary>
/// Carries the members that a writer does not know from a stored row into the row that it puts. Objects are paired by member,
/// maps by key, a oneof by case, and the elements of lists by their known parts. Replicas run it at the commit, and the SDK runs
/// it to show a transaction its own writes.
/// </summary>
internal sealed class RowMerger
{
    private const long MaxWork = 1024 * 1024 * 1024;

    // Pairing takes memory for each element.
    private const int MaxPairedElements = 250_000;

    // Whether the row in hand replaces a stored row of the same class.
    private bool _keepsClass;

    /// <summary>The bytes and members that it has visited.</summary>
    public long Work { get; private set; }

    /// <summary>Returns the row to store. <paramref name="stored"/> is empty if there is none.</summary>
    /// <exception cref="ClusterDbException">Something unknown would be lost, or is required and missing.</exception>
    public ReadOnlyMemory<byte> Merge(
        TableDescription table, MergePlan plan, ReadOnlySpan<byte> given, ReadOnlySpan<byte> stored)
    {
        var merged = new ByteWriter(given.Length + 64);
        try
        {
            _keepsClass = !stored.IsEmpty && plan.Discriminator is { } type
                && ClassOf(type, given).SequenceEqual(ClassOf(type, stored));
            MergeObject(plan.Root, given, stored, merged, depth: 0);
            table.Layout.CheckValue(merged.Span);
            return merged.Memory;
        }
        catch (MalformedDataException error)
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, $"The row does not fit table '{table.Name}'. {error.Message}");
        }
    }

    public void Charge(long work)
    {
        if ((Work += work) > MaxWork)
        {
            throw new ClusterDbException(
                ErrorCode.TransactionTooLarge,
                "Keeping the members that the writer lacks would go through over 1 GiB of rows. Split the transaction up.");
        }
    }

    public byte[] KnownPartOfDefault(MergeMember member)
    {
        var known = new ByteWriter(member.Default.Length);
        WriteKnownPart(member, member.OrDefault(default), known, depth: 0);
        return known.ToArray();
    }

    private static ClusterDbException WouldLose(MergeMember element) => new(
        ErrorCode.InvalidSchema,
        $"An element of '{element.Slot.Path}' has members that the writer's class lacks, and was changed or removed, so they "
        + "would be lost. Make that change with a class that has all members, or retire those that nobody needs.");

    private static ReadOnlySpan<byte> ClassOf(ColumnSlot discriminator, ReadOnlySpan<byte> row)
    {
        var fields = new ByteReader(row);
        return discriminator.Find(ref fields, out var name) ? name.ReadSized() : default;
    }

    private static int Begin(MergeMember member, ByteWriter output)
    {
        output.WriteNumber(RowFields.Tag(member.Slot.Id, FieldShape.Sized));
        return output.BeginSized();
    }

    /// <summary>Takes a map's key, and then its value.</summary>
    private static StoredField TakePair(scoped ref ByteReader fields, out ReadOnlySpan<byte> key)
    {
        key = StoredField.Take(ref fields).Bytes;
        return StoredField.Take(ref fields);
    }

    private static StoredField FieldAt(ReadOnlySpan<byte> fields, int offset)
    {
        var reader = new ByteReader(fields[offset..]);
        return StoredField.Take(ref reader);
    }

    private void Enter(MergeNode node, int bytes, int depth) => Charge(
        depth <= NestedCodec.MaxDepth ? bytes + node.Members.Length : throw NestedCodec.TooDeep("A value"));

    /// <summary>Appends the given field, with the members of the stored one that the writer does not know.</summary>
    public void MergeField(MergeMember member, StoredField given, StoredField stored, ByteWriter output, int depth)
    {
        if (member.Inner is not { MayHaveUnknown: true } node
            || member.OrDefault(given) is not { IsSized: true } next || member.OrDefault(stored) is not { IsSized: true } before)
        {
            output.WriteRaw(given.Bytes);
            return;
        }

        var start = Begin(member, output);
        if (node.Type == ColumnType.Object)
        {
            MergeObject(node, next.Content, before.Content, output, depth + 1);
        }
        else
        {
            MergeElements(node, next.Content, before.Content, output, depth + 1);
        }

        output.EndSized(start);
        if (output.Length - start > DataLimits.RowBytesCeiling)
        {
            throw new ClusterDbException(ErrorCode.RowTooLarge, "The row would grow past its limit.");
        }
    }

    private void MergeObject(MergeNode node, ReadOnlySpan<byte> given, ReadOnlySpan<byte> stored, ByteWriter output, int depth)
    {
        Enter(node, given.Length + stored.Length, depth);
        ByteReader givenFields = new(given), storedFields = new(stored);
        foreach (var member in node.Members)
        {
            var next = StoredField.Take(ref givenFields, member.Slot.Id);
            var before = StoredField.Take(ref storedFields, member.Slot.Id);
            if (member.IsUnknown)
            {
                output.WriteRaw(member.IsOfOtherClass && !_keepsClass ? next.Bytes : before.Bytes);
            }
            else
            {
                MergeField(member, next, before, output, depth);
            }
        }

        givenFields.ExpectEnd();
    }

    private void MergeElements(MergeNode node, ReadOnlySpan<byte> given, ReadOnlySpan<byte> stored, ByteWriter output, int depth)
    {
        Enter(node, given.Length + stored.Length, depth);
        if (node.Type == ColumnType.OneOf)
        {
            StoredField next = FieldAt(given, 0), before = FieldAt(stored, 0);
            MergeField(node.MemberOf(next), next, next.Id == before.Id ? before : default, output, depth);
        }
        else if (!HasUnknownData(node, stored, depth))
        {
            output.WriteRaw(given);
        }
        else if (node.Type == ColumnType.Map)
        {
            MergeMap(node.Members[1], given, stored, output, depth);
        }
        else
        {
            MergeList(node.Members[0], given, stored, output, depth);
        }
    }

    // A key that the writer leaves out is one that it removes.
    private void MergeMap(MergeMember value, ReadOnlySpan<byte> given, ReadOnlySpan<byte> stored, ByteWriter output, int depth)
    {
        var offsets = new Dictionary<byte[], int>(KeyComparer.Instance).GetAlternateLookup<ReadOnlySpan<byte>>();
        for (var fields = new ByteReader(stored); !fields.AtEnd;)
        {
            var before = TakePair(ref fields, out var key);
            offsets[key] = stored.Length - fields.Rest.Length - before.Bytes.Length;
            CheckCount(offsets.Dictionary.Count, value);
        }

        for (var fields = new ByteReader(given); !fields.AtEnd;)
        {
            var next = TakePair(ref fields, out var key);
            output.WriteRaw(key);
            MergeField(value, next, offsets.TryGetValue(key, out var offset) ? FieldAt(stored, offset) : default, output, depth);
        }
    }

    // Elements with equal known parts are paired in their order.
    private void MergeList(MergeMember element, ReadOnlySpan<byte> given, ReadOnlySpan<byte> stored, ByteWriter output, int depth)
    {
        var unpaired = new Dictionary<byte[], Queue<int>>(KeyComparer.Instance).GetAlternateLookup<ReadOnlySpan<byte>>();
        var (known, count, withData) = (new ByteWriter(), 0, 0);
        for (var fields = new ByteReader(stored); !fields.AtEnd; known.Clear())
        {
            var offset = stored.Length - fields.Rest.Length;
            var before = StoredField.Take(ref fields);
            CheckCount(++count, element);
            WriteKnownPart(element, before, known, depth);
            (unpaired.TryGetValue(known.Span, out var offsets) ? offsets : unpaired[known.Span] = new(1)).Enqueue(offset);
            withData += HasUnknownData(element, before, depth) ? 1 : 0;
        }

        for (var fields = new ByteReader(given); !fields.AtEnd; known.Clear())
        {
            var next = StoredField.Take(ref fields);
            WriteKnownPart(element, next, known, depth);
            var before = unpaired.TryGetValue(known.Span, out var offsets) && offsets.TryDequeue(out var offset)
                ? FieldAt(stored, offset)
                : default;
            withData -= HasUnknownData(element, before, depth) ? 1 : 0;
            MergeField(element, next, before, output, depth);
        }

        if (withData > 0)
        {
            throw WouldLose(element);
        }
    }

    private static void CheckCount(int count, MergeMember element)
    {
        if (count > MaxPairedElements)
        {
            throw new ClusterDbException(
                ErrorCode.RowTooLarge,
                $"'{element.Slot.Path}' has over 250,000 elements, so only a class with all their members can write it.");
        }
    }

    private bool HasUnknownData(MergeMember member, StoredField field, int depth) => member.IsUnknown
        ? !field.IsMissing && !field.Bytes.SequenceEqual(member.Default)
        : member.Inner is { MayHaveUnknown: true } node && field.IsSized && HasUnknownData(node, field.Content, depth + 1);

    /// <summary>Whether any member that the writer does not know has a value other than its default.</summary>
    private bool HasUnknownData(MergeNode node, ReadOnlySpan<byte> content, int depth)
    {
        Enter(node, content.Length, depth);
        for (var fields = new ByteReader(content); !fields.AtEnd;)
        {
            if (StoredField.Take(ref fields) is var field && HasUnknownData(node.MemberOf(field), field, depth))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Appends what the writer sees of a field, in a form that is the same whenever that is: without the members that are at
    /// their defaults, which older rows leave out, and with a map's pairs sorted, since a dictionary may change their order.
    /// </summary>
    private void WriteKnownPart(MergeMember member, StoredField field, ByteWriter output, int depth)
    {
        if (member.Inner is not { } node || !field.IsSized)
        {
            output.WriteRaw(field.Bytes);
            return;
        }

        Enter(node, field.Bytes.Length, ++depth);
        var start = Begin(member, output);
        List<byte[]>? pairs = node.Type == ColumnType.Map ? [] : null;
        for (var fields = new ByteReader(field.Content); !fields.AtEnd;)
        {
            var part = StoredField.Take(ref fields);
            var (at, inner) = (output.Length, node.MemberOf(part));
            if (inner.IsUnknown)
            {
                continue;
            }

            WriteKnownPart(inner, part, output, depth);
            if (pairs is not null)
            {
                WriteKnownPart(node.Members[1], StoredField.Take(ref fields), output, depth);
                pairs.Add(output.Span[at..].ToArray());
                CheckCount(pairs.Count, member);
            }

            if (pairs is not null || output.Span[at..].SequenceEqual(inner.KnownPartOfDefault))
            {
                output.Truncate(at);
            }
        }

        pairs?.Sort(KeyComparer.Instance);
        pairs?.ForEach(pair => output.WriteRaw(pair));
        output.EndSized(start);
    }
}
