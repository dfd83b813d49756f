namespace ClusterDb.Model.Evaluation;

/// <summary>Goes through the elements of each row's list or map, a batch of elements at a time.</summary>
internal static class ElementWalk
{
    /// <summary>What going through one element is charged, in a workspace's units.</summary>
    private const int ElementCost = 16;

    /// <summary>Gets elements, each beside the columns of its row, and the numbers of those rows in rising order.</summary>
    public delegate void Visitor(Batch elements, ReadOnlySpan<int> owners);

    public static ValueVector Aggregate(OverElements over, Batch batch)
    {
        var (collections, totals) = (batch.Evaluate(over.Collection), Accumulator.For(over.Aggregate));
        totals.Reserve(batch.Count);
        Visit(batch, over.Collection, collections, over.Level, (elements, owners) =>
        {
            // The cost of an element covers an expression of as many parts.
            batch.Workspace.Spend((long)Math.Max(over.Aggregate.Size - ElementCost, 0) * elements.Count);
            totals.Add(owners, elements.Evaluate(over.Aggregate.Argument));
        });
        var result = totals.Results(0, batch.Count, batch.Workspace);
        for (var row = 0; collections.Nulls is not null && row < batch.Count; row++)
        {
            if (collections.IsNull(row))
            {
                result.SetNull(row);
            }
        }

        return result;
    }

    /// <param name="batch">The rows.</param>
    /// <param name="collection">A list or a map.</param>
    /// <param name="collections">Its values for those rows.</param>
    /// <param name="level">The level of the <see cref="ElementRead"/>s that the visitor will evaluate.</param>
    /// <param name="visit">Gets the elements.</param>
    public static void Visit(Batch batch, Expr collection, ValueVector collections, int level, Visitor visit)
    {
        var members = OverElements.MembersOf(collection);
        List<int> owners = [];
        List<(int Start, int Place)> elements = [];
        for (var row = 0; row < batch.Count; row++)
        {
            var reader = new ByteReader(collections.Bytes(row));
            var end = collections.StartOf(row) + reader.Rest.Length;
            for (var place = 0; !reader.AtEnd; place++)
            {
                owners.Add(row);
                elements.Add((end - reader.Rest.Length, place));
                for (var i = 0; i < members.Length; i++)
                {
                    RowFields.ReadTag(ref reader, out var shape);
                    RowFields.Skip(ref reader, shape);
                }

                if (owners.Count == Batch.MaxRows)
                {
                    Flush();
                }
            }
        }

        Flush();

        void Flush()
        {
            if (owners.Count > 0)
            {
                batch.Workspace.Spend(ElementCost * owners.Count);
                int[] rows = [.. owners];
                var values = new ElementBatch(members, level, collections.Data, [.. elements], batch.Workspace);
                visit(new PairedBatch(values, new PickedBatch(batch, rows)), rows);
                owners.Clear();
                elements.Clear();
            }
        }
    }

    /// <summary>Elements, each given by where its first field starts in the data.</summary>
    private sealed class ElementBatch(
        ColumnSlot[] members, int level, byte[] data, (int Start, int Place)[] elements, Workspace workspace)
        : Batch(elements.Length, workspace)
    {
        protected override ValueVector? Load(Expr expr)
        {
            if (expr is not ElementRead read || read.Level != level)
            {
                return null;
            }

            var values = NewVector(read);
            for (var row = 0; row < Count; row++)
            {
                var fields = new ByteReader(data.AsSpan(elements[row].Start));
                if (read.Part == ElementPart.Place)
                {
                    values.Words[row] = elements[row].Place;
                }
                else
                {
                    values.ReadField(row, members[(int)read.Part], ref fields);
                }
            }

            return values;
        }
    }
}
