using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>Reads and writes an element of a collection, or a case of a oneof, with its tag.</summary>
/// <remarks>Code is compiled on first use, because in a recursive type the binding is not complete before then.</remarks>
internal sealed class ElementCode<T>(FieldBinding element, bool isCompiled)
{
    private ValueWriter<T>? _write;
    private ValueReader<T>? _read;

    public FieldBinding Field => element;

    private ValueWriter<T>? CompiledWrite =>
        RuntimeFeature.IsDynamicCodeSupported && isCompiled ? _write ??= WriteCompiler.Compile<T>(element.Value) : null;

    public void Write(ByteWriter fields, T value, int depth)
    {
        if (value is null)
        {
            element.WriteNullElement(fields);
            return;
        }

        fields.WriteNumber(element.Tag);
        WriteValue(fields, value, depth);
    }

    public T Read(ref ByteReader fields)
    {
        RowFields.ReadTag(ref fields, out var shape);
        return shape == FieldShape.Null ? (T)element.ReadNull()! : ReadValue(ref fields);
    }

    public void WriteValue(ByteWriter fields, T value, int depth)
    {
        if (CompiledWrite is { } write)
        {
            write(fields, value, depth);
        }
        else
        {
            element.Value.Write(fields, value!, depth);
        }
    }

    public T ReadValue(ref ByteReader fields) => RuntimeFeature.IsDynamicCodeSupported && isCompiled
        ? (_read ??= ReadCompiler.Compile<T>(element.Value))(ref fields)
        : (T)element.Value.Read(ref fields);
}
