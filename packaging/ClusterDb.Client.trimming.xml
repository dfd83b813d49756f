<!-- Parlot reads its parsers' fields only to learn whether it may speed up a loop. A field that was trimmed holds nothing. -->
<linker>
  <assembly fullname="Parlot">
    <type fullname="Parlot.Fluent.LoopAnalysis">
      <attribute fullname="System.Diagnostics.CodeAnalysis.UnconditionalSuppressMessageAttribute">
        <argument>Trimming</argument>
        <argument>IL2070</argument>
      </attribute>
    </type>
  </assembly>
</linker>
