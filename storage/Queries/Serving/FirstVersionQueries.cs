using System.Security.Cryptography;

namespace ClusterDb.Storage.Queries.Serving;

/// <summary>
/// Answers the queries of release 0.1.0's SDK, by running them as any other. Every page but the last says that its plan was given
/// up. That SDK then asks anew for the rows after its last, which a node of either release can answer.
/// </summary>
internal static class FirstVersionQueries
{
    public static QueryReply Query(this QueryService service, Snapshot snapshot, QueryRequest request)
    {
        var (table, stamp) = (snapshot.Describe(request.Table), new ReplyStamp(snapshot.Version, LeaderId: null));
        if (request is not { Wanted: > 0, PageRows: > 0, PageKeys: > 0 })
        {
            throw new ClusterDbException(ErrorCode.InvalidRequest, "A page needs room for a row.");
        }

        // A plan comes from a node of that release.
        if (request.Plan is not null)
        {
            return new(stamp, default) { GaveUp = true, InOrder = true };
        }

        var page = new SelectRequest(default, [table.Ref])
        {
            After = request.Window.From.IsEmpty ? default : request.Window.From[..^1],
            Guarded = request.Guarded,
            Explain = request.Explain,
            PageRows = request.PageRows,
            PageKeys = request.PageKeys,
        };
        var cursor = service.Cursors.Take(IdOf(snapshot, request))
            ?? new(service.Memory, snapshot.Version, [table], Translate(request, table), page);
        try
        {
            var reply = cursor.NextPage(snapshot, page, service.TurnTime, Append);
            var (rows, isDone) = (new RowPage(reply.Rows), cursor.IsDone);

            // Equal requests of two clients may take turns with one cursor. So what led to a row is reported along with it.
            var reads = isDone || !reply.Rows.IsEmpty ? cursor.TakeReads().SingleOrDefault() : null;
            if (!isDone)
            {
                var next = reply.Rows.IsEmpty ? request : request with { Window = new(KeyRange.After(reply.Last.Span), default) };
                var count = 0;
                foreach (var _ in rows)
                {
                    count++;
                }

                var isKept = service.Cursors.TryPut(
                    IdOf(snapshot, next with { Wanted = request.Wanted - count }), cursor, isNew: count > 0);
                cursor = isKept ? null : cursor;
            }

            return new(stamp, rows)
            {
                InOrder = true,
                GaveUp = !isDone,
                Walked = reads?.Walked ?? [],
                Fetched = reads?.Fetched ?? default,
                RowsExamined = reply.RowsExamined,
                IndexEntriesExamined = reply.IndexEntriesExamined,
                Steps = reply.Steps,
            };
        }
        finally
        {
            cursor?.Dispose();
        }
    }

    /// <summary>
    /// That SDK names no cursor, so one is found by what it was asked. The top bit keeps these apart from all others.
    /// </summary>
    private static UInt128 IdOf(Snapshot snapshot, QueryRequest request) => (UInt128.One << 127) | BitConverter.ToUInt128(
        SHA256.HashData(Wire.Encode(request with { At = ReadPoint.At(snapshot.Version), PageRows = 1, Cautious = false }).Span));

    private static void Append(OrderedRows rows, ByteWriter page)
    {
        var fields = new ByteReader(rows.Value);
        RowFields.Seek(ref fields, 1);
        var key = fields.ReadSized();
        RowFields.Seek(ref fields, 2);
        var version = ((ValueCodec<long>)ValueCodec.For(ColumnType.Int64)).ReadValue(ref fields);
        RowFields.Seek(ref fields, 3);
        RowPage.Append(page, key, version, fields.ReadSized());
    }

    private static SelectQuery Translate(QueryRequest request, TableDescription table)
    {
        var filter = new ByteReader(request.Filter.Length <= QueryLimits.MaxEncodedBytes
            ? request.Filter.Span
            : throw QueryLimits.TooLong());
        var parts = 0;
        var query = new SelectQuery(table)
        {
            Where = ReadFilter(ref filter, table, depth: 0, ref parts),
            Order = Array.ConvertAll(request.Order, term => new SortTerm(ColumnAt(table, term.Column), term.Descending)),
            Take = request.Wanted,
            Outputs = RowRead.Whole(source: 0),
        };
        filter.ExpectEnd();
        return query.Checked();
    }

    /// <summary>A filter is 0, a column's place and a set; or 1 for "and" or 2 for "or", a count and that many filters.</summary>
    private static Condition ReadFilter(ref ByteReader reader, TableDescription table, int depth, ref int partsRead)
    {
        QueryLimits.CheckExpression(depth, ++partsRead);
        var kind = reader.ReadCount(2);
        if (kind == 0)
        {
            return Condition.In(ColumnAt(table, reader.ReadCount()), KeySet.Read(ref reader, QueryLimits.MaxRanges));
        }

        var parts = new Condition[reader.ReadCount(QueryLimits.MaxTests)];
        for (var i = 0; i < parts.Length; i++)
        {
            parts[i] = ReadFilter(ref reader, table, depth + 1, ref partsRead);
        }

        return Condition.Join(isAnd: kind == 1, parts);
    }

    private static ColumnRead ColumnAt(TableDescription table, int position) => position < table.Layout.Slots.Length
        ? new(source: 0, table.Layout.Slots[position])
        : throw new ClusterDbException(ErrorCode.InvalidRequest, "The query names a column that the table lacks.");
}
